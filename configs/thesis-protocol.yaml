title: "Gulf of Mexico red snapper: the 24 fits of Vincent (2013), at the printed chain lengths"
stock: red_snapper/stock.yaml
variants: red_snapper/variants.yaml
priors:
  wide: red_snapper/wide.yaml
  tight: red_snapper/tight.yaml
  log_uniform: red_snapper/log_uniform.yaml
fits:
  variants: [ConstM, 3Ms, 3MsM1LB0.5, LorM, SepVsLorM, SepVsSepMs, SepLorMs, ShrVsUB2, ShrV1LorM, ShrV13Ms,
             FixedMsHigh, FixedMsLow]
  priors: [wide, tight]
data_help: >
  The real series are SEDAR 52's: take Harvest_Based_Quota_Accounting/rsnapper.dat from the GitHub repository
  ErinBohaboy-NOAA/DecisionSupportRS, run `baranov import ss3 rsnapper.dat --recipe sedar52 --out sedar52`,
  and add `--data sedar52`. To try simulated data first, run `baranov run quickstart`.
sampling:
  sampler: mh
  chains: 3
  warmup: 500000
  thin: 25
  draws: 10000
