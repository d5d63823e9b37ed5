"""Simulation studies: how well fits recover a known truth."""
