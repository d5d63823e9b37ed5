# Red snapper with the options of Porch (2004).
extends: stock.yaml

# Eight years before the data give the first year its age structure.
years: [1979, 2008]
data_from: 1987
initial: {form: fished}
recruitment: {form: beverton_holt, alpha_minus_1: estimate, sd: 0.4, correlation: 0.5, deviation_years: [1979, 2008]}
stocks:
  eastern: {home: east, attraction: {west: 0.5}}
  western: {home: west, attraction: {east: 0.5}}
movement: {distance: 1, seasons: [1], relative_speed: [0, 0, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1]}
spawning_place: local
fleets:
  handline: {early_f: estimate}
  recreational: {early_f: estimate, shared_variance: 1}
  shrimp:
    early_f: estimate  # Only for early years that have no row of effort.
    varies: {sd: 0.2, correlation: 0.8}
    effort: {catchability: {sd: 0.1, correlation: 0.5}}
indices:
  recreational_cpue: {shared_variance: 1}
  age1: {shared_variance: 1}
  age0: {shared_variance: 1}
  # Ages of fish whose stock is known, as from otolith chemistry.
  eastern_fish: {regions: [east, west], stock: eastern, ages: [1, 15]}
  western_fish: {regions: [east, west], stock: western, ages: [1, 15]}
