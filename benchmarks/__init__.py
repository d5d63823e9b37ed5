"""Speed benchmarks and long statistical checks. They are run from a checkout, and are not installed."""
