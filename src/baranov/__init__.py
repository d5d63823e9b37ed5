"""Bayesian fish stock assessment as a distributed MCMC service on Ray."""
