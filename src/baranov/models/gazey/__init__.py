"""Monthly length frequencies of ages 0 and 1 (Gazey et al. 2008)."""
