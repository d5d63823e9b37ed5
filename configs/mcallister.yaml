# McAllister (2005): stock reduction with density dependence at age 0, 1 or 2.
# Without `data` or --data it fits SIMULATED data. R0 is in millions of fish.
title: Stock reduction with density dependence at age 0, 1 or 2
model: mcallister
stock: stocks/western-red-snapper.yaml

reference_bycatch_f: [0, 0.16, 0.5, 1]
rebuilding:
  year: 2032
  catch_limits: [0, 2000000, 4500000, 7000000, 9000000, 12000000, 15000000]  # pounds a year
  bycatch: [0, 12500000, 25000000]                                           # fish a year

priors:  # a number fixes a parameter
  paper:
    R0: {log_uniform: [1, 10000]}
    CR: 76  # a steepness of 0.95
    # The fall of the dome is SEDAR 52's western handline curve; the rest is rounded from `forrest` on that series.
    peak_age: 4.6
    dome_width: [0.4, 0.34]
    old_vulnerability: 0.026
    bycatch_vulnerability: [0.9, 0.15]  # ages 1 and 2, against age 0
    log_level: {uniform: [-30, 30]}  # each index's scale
    index_sd: {log_uniform: [0.01, 10]}
    tau: {log_uniform: [0.001, 10]}  # only for a variant with fit_ages

variants:
  age0: {compensation_age: 0}
  age1: {compensation_age: 1}
  age2: {compensation_age: 2}

simulation:
  variant: age1
  recruitment_sd: 0
  truth: {R0: 23, log_level: 0, index_sd: 0.15}
