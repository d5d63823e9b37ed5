"""Breaks a real Ray cluster in many ways, and compares each run's draws with an embedded run's."""
