# Forrest et al. (2013): stock reduction with and without density-dependent age-0 mortality during bycatch.
# Without `data` or --data it fits SIMULATED data. Numbers are in millions of fish.
title: Density-dependent age-0 mortality during bycatch
model: forrest
stock: stocks/western-red-snapper.yaml

reference_bycatch_f: [0, 0.16, 0.5, 1]
projection_years: 50

priors:  # a number fixes a parameter
  paper:
    Md0: {normal: [0, 0.05]}  # cut at 0; the paper gives it no prior
    R0: {lognormal: [150, 0.5]}
    CR: {lognormal: [150, 0.5]}
    # As in the paper, the fall of the dome is taken from the assessment: SEDAR 52's western handline curve.
    peak_age: 4.6
    dome_width: [{lognormal: [0.5, 0.3]}, 0.34]
    old_vulnerability: 0.026
    bycatch_vulnerability: [{lognormal: [1, 0.7]}, {lognormal: [0.2, 1]}]  # ages 1 and 2, against age 0
    log_level: {uniform: [-30, 30]}  # each index's scale
    index_sd: 0.3
    tau: {log_uniform: [0.001, 10]}

variants:
  density_dependent: {recruitment_sd: 0.3}
  conventional: {recruitment_sd: 0.3, parameters: {Md0: 0}}

  # The paper's simulation study, fitted on request: --variants S1,S2,S3,S4,S5,S6,C1,C2,C3,C4
  S1:
    scenario: S1
    parameters: &assessment  # vulnerability is known, the indices weight themselves, and R0's prior is flat
      R0: {log_uniform: [10, 10000]}
      dome_width: [0.5, 0.34]
      bycatch_vulnerability: [1, 0.15]
      index_sd: {log_uniform: [0.01, 10]}
  S2: {scenario: S2, parameters: *assessment}
  S3: {scenario: S3, parameters: *assessment}
  S4: {scenario: S4, parameters: *assessment}
  S5: {scenario: S5, parameters: *assessment}
  S6: {scenario: S6, parameters: *assessment}
  C1: {scenario: crowded, parameters: *assessment}
  C2: {scenario: crowded, parameters: {<<: *assessment, Md0: 0}}
  C3: {scenario: uncrowded, parameters: *assessment}
  C4: {scenario: uncrowded, parameters: {<<: *assessment, Md0: 0}}

simulation:
  variant: density_dependent
  recruitment_sd: 0.3
  truth: &truth
    Md0: 0.01
    R0: 150
    CR: 150
    dome_width: [0.5, 0.34]
    bycatch_vulnerability: [1, 0.15]
    log_level: 0
    index_sd: 0.3
    tau: 0.1

scenarios:  # the paper's Table 4 and section 2.4.1.2; tau is that of handline, then shrimp
  S1: {variant: density_dependent, recruitment_sd: 0.2, truth: {<<: *truth, index_sd: 0.2}}
  S2: {variant: density_dependent, recruitment_sd: 0.6, truth: {<<: *truth, index_sd: 0.2}}
  S3: {variant: density_dependent, recruitment_sd: 0.9, truth: {<<: *truth, index_sd: 0.2}}
  S4: {variant: density_dependent, recruitment_sd: 0.2, truth: {<<: *truth, index_sd: 0.6}}
  S5: {variant: density_dependent, recruitment_sd: 0.2, truth: {<<: *truth, index_sd: 0.2, tau: [0.1, 1]}}
  S6: {variant: density_dependent, recruitment_sd: 0.6, truth: {<<: *truth, index_sd: 0.6, tau: 0.5}}
  crowded: {variant: density_dependent, recruitment_sd: 0.3, truth: {<<: *truth, index_sd: 0.2, tau: 0.2}}
  uncrowded: {variant: conventional, recruitment_sd: 0.3, truth: {<<: *truth, Md0: 0, index_sd: 0.2, tau: 0.2}}
