# Red snapper in the western Gulf of Mexico, for the studies `forrest` and `mcallister`.
# A list by age starts at age 0, and its last value holds for all older ages.
plus_group: 20
natural_mortality: [1.0, 0.6, 0.1]  # Forrest et al. (2013)
maturity: [0, 0, 1]                 # SEDAR 52's first mature age
growth:                             # SEDAR 52's curve, with lengths in centimetres and weights in pounds
  asymptotic_length: 85.64
  rate: 0.1919
  age_at_zero_length: 0.106
  weight_scale: 3.688e-5
  weight_power: 2.953

fleets:
  handline: {fishery: directed, unit: weight}
  longline: {fishery: directed, unit: weight}
  recreational: {fishery: directed, unit: fish}
  closed_season: {fishery: directed, unit: fish}
  shrimp: {fishery: bycatch, unit: fish}

indices:  # what each counts: `vulnerable` to the directed fishery, `spawners`, or one age
  handline_cpue: vulnerable
  age0: 0
  age1: 1
  larval: spawners

age_composition:  # younger and older fish are pooled into the first and last of these ages
  handline: {fishery: directed, ages: [2, 10]}
  shrimp: {fishery: bycatch, ages: [0, 2]}

# Used only when a study has no data. These catches are invented, at about the real fishery's scale.
simulated_design:
  catch:
    handline: {1872: 300000, 1945: 600000, 1970: 5000000, 1990: 2500000, 2000: 4000000, 2008: 2000000}
    recreational: {1950: 500000, 1980: 2000000, 1990: 700000, 2008: 300000}
    shrimp: {1946: 500000, 1960: 12000000, 1985: 18000000, 1995: 35000000, 2004: 25000000, 2008: 4000000}
  indices:
    handline_cpue: [1990, 2006]
    age0: [1972, 2008]
    age1: [1982, 2008]
    larval: [1986, 2007]
  age_composition:
    handline: [1991, 2008]
    shrimp: [1992, 2008]
