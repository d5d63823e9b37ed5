title: Red snapper with Lorenzen natural mortality
stock: red_snapper/stock.yaml
variants: red_snapper/variants.yaml
priors:
  wide: red_snapper/wide.yaml
  tight: red_snapper/tight.yaml
  log_uniform: red_snapper/log_uniform.yaml
fits:
  variants: [LorM]
  priors: [wide, tight]
# Not real: drawn from the parameters in that folder's truth.yaml, where g is 4.
data: red_snapper/simulated
simulated: true
