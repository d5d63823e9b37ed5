# Pacific hake, 2018 test model: what its control file says, as far as this model can follow it.
# Its fishery selectivity changes every year from 1991, and here it is constant.
title: Pacific hake 2018
settings:
  stock:
    recruitment:
      steepness: {beta: [0.777, 0.113], lower: 0.2, upper: 1}
      sd: 1.4
    initial: {form: unfished, sd: 1.4}
    indices:
      Acoustic_Survey:
        extra_sd: {uniform: [0.05, 1.2]}
        age_composition: {dispersion: 11.3}
    selectivity:
      Fishery: {form: by_age, ages: [1, 20], plateau: 6, values: {6: 1}}
      Acoustic_Survey: {form: by_age, ages: [2, 20], plateau: 6, values: {6: 1}}
  priors:
    default:
      M: {lognormal: [0.2, 0.1]}
