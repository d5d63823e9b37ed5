# The tables in this folder are SIMULATED, from these parameters; truth.csv lists every one.
# To make them again: python -m baranov.models.catch_at_age.examples THIS_FOLDER
study: ../../porch.yaml
variant: Mixing
priors: weak
seed: 1

# A series runs geometrically `from` its first value `to` its last, times lognormal noise of that `sd`.
# Recruits, shrimp effort and its catchability are drawn from their AR(1) processes.
parameters:
  g: 4
  R0[eastern]: 4.0e+7
  R0[western]: 8.0e+7
  alpha_minus_1: 30
  speed[eastern]: 0.4
  speed[western]: 0.3
  shared_sd: 0.15
  early_f[handline_east]: 0.2
  early_f[handline_west]: 0.2
  early_f[recreational_east]: 0.5
  early_f[recreational_west]: 0.2
  e_median: 0.9
  f[handline_east]: {from: 0.3, to: 0.12, sd: 0.15}
  f[handline_west]: {from: 0.35, to: 0.2, sd: 0.15}
  f[longline_east]: {from: 0.04, to: 0.02, sd: 0.3}
  f[longline_west]: {from: 0.03, to: 0.02, sd: 0.3}
  f[recreational_east]: {from: 0.7, to: 0.5, sd: 0.15}
  f[recreational_west]: {from: 0.35, to: 0.2, sd: 0.15}
  f[closed_east]: {from: 0.1, to: 0.05, sd: 0.2}
  f[closed_west]: {from: 0.03, to: 0.02, sd: 0.2}
  Q[east]: -2
  Q[west]: -1
  # By age, leaving out the age that is fixed at 1.
  v[handline]: [0.05, 0.2, 0.6, 0.9, 0.8, 0.7, 0.6, 0.4, 0.2]
  v[longline]: [0.01, 0.03, 0.08, 0.15, 0.25, 0.4, 0.55, 0.7]
  v[recreational]: [0.1, 0.5, 0.8, 0.6, 0.5, 0.4, 0.3, 0.1]
  v[closed]: [0.02, 0.2, 0.5, 0.8, 0.7, 0.6, 0.5, 0.4, 0.2]
  v[shrimp]: [0.7, 0.2]
  alpha: 1
  beta: 7
  log_q: -15
  log_q[larval_east]: -13
  log_q[larval_west]: -13
  log_q[age0_east]: -17
  log_q[age0_west]: -18
  log_q[bottom_longline_west]: -13

design:
  catch:
    - {names: [handline_east, handline_west, longline_east, longline_west], years: [1987, 2008], cv: 0.05}
    - {names: [recreational_east, recreational_west], years: [1987, 2008], cv: 0.15}
    - {names: [closed_east, closed_west], years: [1991, 2008], cv: 0.3}
    - {names: [shrimp_east, shrimp_west], years: [1987, 2008], cv: 0.2}
  effort:
    - {names: [shrimp_east, shrimp_west], years: [1979, 1986], cv: 0.1, value: {from: 0.8, to: 1.2}}
    - {names: [shrimp_east, shrimp_west], years: [1987, 2008], cv: 0.1}
  releases:
    - {names: [recreational_east, recreational_west], years: [1991, 2008], cv: 0.2}
  indices:
    - {names: [handline_cpue_east, handline_cpue_west], years: [1990, 2006], cv: 0.2}
    - {names: [recreational_cpue_east, recreational_cpue_west], years: [1987, 2008], cv: 0.2}
    - {names: [video_east, video_west], years: [1998, 2008], cv: 0.2}
    - {names: [larval_east, larval_west], years: [1992, 2007], cv: 0.3}
    - {names: [age1_east, age1_west, age0_east, age0_west], years: [1987, 2008], cv: 0.2}
    - {names: [bottom_longline_west], years: [1998, 2008], cv: 0.3}
  age_composition:
    - {names: [handline_east, handline_west, recreational_east, recreational_west], years: [1991, 2008],
       sample_size: 150, bins: [0, 15, 1]}
    - {names: [longline_east, longline_west], years: [1995, 2008], sample_size: 60, bins: [0, 15, 1]}
    - {names: [closed_east, closed_west], years: [2007, 2008], sample_size: 100, bins: [0, 15, 1]}
    - {names: [shrimp_east, shrimp_west], years: [1992, 2008], sample_size: 100, bins: [0, 15, 1]}
    - {names: [bottom_longline_west], years: [2000, 2008], sample_size: 30, bins: [0, 15, 1]}
    - {names: [eastern_fish_east, eastern_fish_west, western_fish_east, western_fish_west],
       years: [2004, 2008], sample_size: 100, bins: [0, 15, 1]}
  length_composition:
    - {names: [recreational_east, recreational_west], years: [1987, 1990], sample_size: 100, bins: [12, 32, 2]}
