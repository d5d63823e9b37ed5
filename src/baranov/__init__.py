"""Bayesian fish stock assessment as a distributed MCMC service on Ray."""

__version__ = "0.1.0"
