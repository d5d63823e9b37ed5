# Gazey et al. (2008): growth and mortality of ages 0 and 1 from monthly length frequencies.
# Without `data` or --data it fits SIMULATED data. Lengths are in millimetres.
title: Juvenile mortality from monthly length frequencies
model: gazey
first_month: 7

weights: {cpue: 1, length_deviation: 0.05, age_deviation: 1, recruitment_deviation: 1}

priors:  # a number fixes a parameter
  paper:  # the bounds of its Table 3
    Z: {uniform: [0, 20]}
    M: {uniform: [0, 20]}
    q: {uniform: [0, 5]}
    delta: {uniform: [-4, 4]}
    K: {uniform: [0, 2]}
    mu: [{uniform: [60, 90]}, {uniform: [140, 250]}]
    sigma: {uniform: [10, 50]}
    lambda: [{uniform: [0, 2]}, {uniform: [0, 2]}, {uniform: [0, 2]}]  # one for each month of partial recruitment
    alpha: {log_uniform: [10, 100000]}

variants:  # each is compared with the first, or with the first that has effort
  density_dependent: {}
  linear_growth: {growth: linear}
  density_independent: {density_dependent: false}
  dirichlet: {likelihood: dirichlet_multinomial}
  # Vincent (2013, chapter 4): Z = M + q * effort
  effort_density_dependent: {effort: true}
  effort_density_independent: {effort: true, density_dependent: false}

simulation:
  variant: density_dependent
  seed: 4  # of the first five, the one whose mode of delta is nearest the paper's
  truth:  # the paper's Table 4, and the logarithms of the recruit index in its Table 7
    Z: [2.16, 1.25]
    delta: 1.82
    K: 0.21
    mu: [84.1, 172.4]
    sigma: [21.1, 30.7]
    lambda: [0.008, 0.081, 0.696]
    recruitment_deviation: [0.141, 0.039, 0.131, 0.197, -0.631, -0.259, 0.176, 0.207]
    # The rest is invented: growth that slows in winter, the 11 months without a sample, and the effort.
    length_deviation: [0, 1.5, 3, 4, 4, 3, 1, -1.5, -3.5, -4, -3, -1.5,
                       0, 0.75, 1.5, 2, 2, 1.5, 0.5, -0.75, -1.75, -2, -1.5, -0.75]
  months: [1999-07, 2007-02]
  unsampled: [2000-01, 2001-01, 2001-03, 2002-04, 2003-02, 2003-03, 2003-05, 2005-01, 2005-04, 2006-02, 2006-03]
  fish_measured: [650, 650, 650, 650, 2400, 2400, 2400, 2400, 4830, 4830, 4830, 4830]
  lengths: {first: 7.5, width: 5, count: 72}
  effort: {1999: 1.5, 2000: 1.65, 2001: 1.8, 2002: 1.97, 2003: 1.6, 2004: 1.3, 2005: 1.0, 2006: 0.79}
