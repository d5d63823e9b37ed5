"""Samplers and their warm-up. This package knows Targets, not fish."""
