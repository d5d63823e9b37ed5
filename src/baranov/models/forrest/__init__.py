"""Density-dependent age-0 mortality during bycatch (Forrest et al. 2013)."""
