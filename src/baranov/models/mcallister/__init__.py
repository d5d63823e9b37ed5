"""Stock reduction with density dependence at age 0, 1 or 2 (McAllister 2005)."""
