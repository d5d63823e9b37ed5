# Gulf of Mexico red snapper as Vincent (2013) modelled it, in inches and pounds.
# The size limits and fecundity are SEDAR 52's.
years: [1987, 2008]
ages: [0, 15]
regions: [east, west]
seasons: 3
birth_season: 2

growth: {l_infinity: 33.4047, k: 0.2188, t0: -0.0611, cv: 0.15}
length_weight: {a: 0.000447, b: 2.994}
# Relative: SEDAR 52's values over 123.234591.
fecundity: [0, 0, 0.00284011166962, 0.0212602644983, 0.073599465267, 0.164726476838, 0.281657931579,
            0.405324508279, 0.52152564859, 0.622877062172, 0.707187805735, 0.775188193711,
            0.828906877291, 0.870697091858, 0.902912072796, 0.92749932525]

natural_mortality: {form: lorenzen, estimate: true}
recruitment: {form: free}

selectivity:
  handline: {ages: [1, 15], plateau: 10, values: {4: 1}}
  longline: {ages: [2, 15], plateau: 10, values: {10: 1}}
  recreational: {ages: [1, 15], plateau: 9, values: {3: 1}}
  closed: {ages: [1, 15], plateau: 10, values: {4: 1}}
  shrimp: {ages: [0, 2], values: {1: 1}}
  bottom_longline: {form: logistic, exact_age: true, rescale: false, names: {a50: beta, width: alpha}}
smoothness: {weight: 5, decay: 0.8}
age_composition: {max_sample_size: 200}

fleets:
  handline:
    regions: [east, west]
    unit: weight
    size_limit: {1987: 13, 1994: 14, 1995: 15, 2007: 13}
    release_mortality: {east: 0.71, west: 0.82}
  longline:
    regions: [east, west]
    unit: weight
    size_limit: {1987: 13, 1994: 14, 1995: 15, 2007: 13}
    release_mortality: {east: 0.71, west: 0.82}
  recreational:
    regions: [east, west]
    unit: numbers
    size_limit: {1987: 13, 1994: 14, 1995: 15, 2000: 16}
    release_mortality: {east: 0.15, west: 0.40}
  closed: {regions: [east, west], unit: numbers, seasons: [2], bycatch: true}
  shrimp: {regions: [east, west], unit: numbers, effort: true, bycatch: true}

indices:
  handline_cpue: {regions: [east, west], fleet: handline, landed: true, unit: weight}
  recreational_cpue: {regions: [east, west], fleet: recreational}
  video: {regions: [east, west], ages: [2, 15]}
  larval: {regions: [east, west], unit: fecundity}
  age1: {regions: [east, west], ages: [1, 1]}
  age0: {regions: [east, west], ages: [0, 0]}
  bottom_longline: {regions: [west], seasons: [3]}
