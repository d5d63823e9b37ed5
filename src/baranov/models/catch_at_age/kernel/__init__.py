"""The compiled log density: a module for each process, each function with its adjoint beside it."""
