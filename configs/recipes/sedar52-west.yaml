# Red snapper in the western Gulf of Mexico: the data file of NOAA's SEDAR 52 assessment (rsnapper.dat), cut
# for the studies `forrest` and `mcallister`. The file holds tonnes and thousands; these are pounds and fish.
title: Western Gulf red snapper, SEDAR 52 series
study: forrest
years: [1872, 2016]
oldest_age: 20

catch:
  handline: {landings: HL_W, times: 2204.62262}
  longline: {landings: LL_W, times: 2204.62262}
  recreational: {landings: [MRIP_W, HBT_W], times: 1000}
  # Of the fish released in a closed season, 82% die in the commercial fishery and 40% in the recreational.
  closed_season: [{discards: C_Clsd_W, times: 820}, {discards: R_Clsd_W, times: 400}]
  shrimp: {discards: Shr_W, times: 1000, unfitted: true}

effort:  # fills in the years whose bycatch was not estimated
  shrimp: {index: Shr_W}

indices:
  handline_cpue: {index: HL_W}
  age0: {index: Fall_W}
  age1: {index: Sum_W}
  larval: {index: Larv_W}

age_composition:
  handline: {source: HL_W, partition: retained}
  shrimp: {source: Shr_W, partition: discarded}
