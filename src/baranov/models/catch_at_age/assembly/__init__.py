"""From a stock description, its tables and a prior set to the arrays that the kernel reads."""
