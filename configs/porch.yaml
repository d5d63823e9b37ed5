title: Red snapper in two stocks that mix (Porch 2004)
stock: red_snapper/mixing_stock.yaml
variants:
  Mixing: {}
  NoMovement:
    movement: null
  RickerRobust:
    recruitment: {form: ricker, alpha_minus_1: estimate, sd: 0.4, correlation: 0.5, deviation_years: [1979, 2008]}
    age_composition: {likelihood: robust}
    length_composition: {likelihood: robust}
priors:
  weak:
    g: {normal: [3, 0.75]}
    v: {uniform: [0.0001, 1]}
    R0: {lognormal: [5.0e+7, 1.5]}
    speed: {lognormal: [0.33, 0.3]}
fits:
  variants: [Mixing]
sampling:
  sampler: nuts
# Not real: drawn from the parameters in that folder's truth.yaml.
data: red_snapper/simulated_mixing
simulated: true
