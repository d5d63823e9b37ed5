# Each variant lists what it changes in stock.yaml. The first twelve are Vincent's (2013), Table 2.6.
ConstM:
  natural_mortality: {form: scaled, estimate: true}
3Ms:
  natural_mortality: {form: by_age, ages: [0, 1, 2], estimate: true}
3MsM1LB0.5:  # The thesis calls it 3MsHalf under tight priors.
  natural_mortality: {form: by_age, ages: [0, 1, 2], estimate: true}
  priors:
    "*":
      M[1]: {uniform: [0.5, 3]}
    tight:
      M[0]: {normal: [1, 0.3]}
      M[1]: {normal: [0.6, 0.2]}
LorM: {}
SepVsLorM:
  selectivity: &separate
    handline: {by_region: true}
    longline: {by_region: true}
    recreational: {by_region: true}
    closed: {by_region: true}
    shrimp: {by_region: true}
SepVsSepMs:
  natural_mortality: {by_region: true}
  selectivity: *separate
SepLorMs:
  natural_mortality: {by_region: true}
ShrVsUB2:
  selectivity:
    shrimp: {rescale: true}
  priors:
    "*":
      v[shrimp]: {uniform: [0.0001, 2]}
ShrV1LorM:
  selectivity:
    shrimp: {values: {1: estimate}}
ShrV13Ms:
  natural_mortality: {form: by_age, ages: [0, 1, 2], estimate: true}
  selectivity:
    shrimp: {values: {1: estimate}}
FixedMsHigh:
  natural_mortality: {form: by_age, ages: [0, 1, 2], value: [2.0, 1.2, 0.1]}
FixedMsLow:
  natural_mortality: {form: by_age, ages: [0, 1, 2], value: [1.0, 0.6, 0.1]}

# LorM with no dome: the directed fleets select old fish fully.
LogisticLorM:
  selectivity:
    handline: {form: logistic, ages: [1, 15]}
    longline: {form: logistic, ages: [2, 15]}
    recreational: {form: logistic, ages: [1, 15]}
# LorM, and age 0 also dies in proportion to its numbers (Forrest et al. 2013).
DensityLorM:
  natural_mortality:
    density_dependence: {per: 1.0e+6, strength: {lognormal: [0.01, 1.5]}}
