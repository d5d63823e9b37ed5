"""Comparisons with other assessment programs, whose results are in docs/validation.md."""
