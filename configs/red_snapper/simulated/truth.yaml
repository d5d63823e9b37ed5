# The tables in this folder are SIMULATED, from these parameters; truth.csv lists every one.
# To make them again: python -m baranov.models.catch_at_age.examples THIS_FOLDER
study: ../../quickstart.yaml
variant: LorM
priors: wide
seed: 1

# A series runs geometrically `from` its first value `to` its last, times lognormal noise of that `sd`.
parameters:
  g: 4
  N0[east]: [5.0e+6, 2.0e+6, 1.0e+6, 5.0e+5, 2.5e+5, 1.2e+5, 6.0e+4, 3.0e+4, 2.0e+4, 1.2e+4, 8000, 6000, 5000,
             4000, 3000, 1.0e+4]
  N0[west]: [1.5e+7, 5.0e+6, 2.0e+6, 1.0e+6, 5.0e+5, 3.0e+5, 2.0e+5, 1.2e+5, 8.0e+4, 6.0e+4, 4.0e+4, 3.0e+4,
             2.5e+4, 2.0e+4, 1.5e+4, 6.0e+4]
  R[east]: {from: 2.5e+7, to: 4.0e+7, sd: 0.3}
  R[west]: {from: 6.0e+7, sd: 0.4}
  f[handline_east]: {from: 0.3, to: 0.12, sd: 0.15}
  f[handline_west]: {from: 0.35, to: 0.2, sd: 0.15}
  f[longline_east]: {from: 0.04, to: 0.02, sd: 0.3}
  f[longline_west]: {from: 0.03, to: 0.02, sd: 0.3}
  f[recreational_east]: {from: 1.2, to: 0.9, sd: 0.15}
  f[recreational_west]: {from: 0.35, to: 0.2, sd: 0.15}
  f[closed_east]: {from: 0.1, to: 0.05, sd: 0.2}
  f[closed_west]: {from: 0.03, to: 0.02, sd: 0.2}
  e[shrimp_east]: {from: 1.3, to: 0.5, sd: 0.1}
  e[shrimp_west]: {from: 1.4, to: 0.6, sd: 0.1}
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
    - {names: [shrimp_east, shrimp_west], years: [1987, 2008], cv: 0.1}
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
