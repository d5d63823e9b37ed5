"""Kinds of run, a module each. `base` says how to add one."""
