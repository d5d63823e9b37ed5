# Gulf of Mexico red snapper: the data file of NOAA's SEDAR 52 assessment (rsnapper.dat), cut to the layout of
# Vincent (2013). The file holds tonnes and thousands of fish; the thesis has pounds and fish.
title: Gulf of Mexico red snapper, SEDAR 52 series
study: thesis
years: [1987, 2008]
oldest_age: 15

catch:
  handline_east: {landings: HL_E, times: 2204.62262}
  handline_west: {landings: HL_W, times: 2204.62262}
  longline_east: {landings: LL_E, times: 2204.62262}
  longline_west: {landings: LL_W, times: 2204.62262}
  recreational_east: {landings: [MRIP_E, HBT_E], times: 1000}
  recreational_west: {landings: [MRIP_W, HBT_W], times: 1000}
  # Fish released in the closed season, of which 71% die in the east and 82% in the west.
  closed_east: {discards: C_Clsd_E, times: 710}
  closed_west: {discards: C_Clsd_W, times: 820}
  # SEDAR 52 fits only the median of the shrimp bycatch, and keeps the yearly values as unfitted rows.
  shrimp_east: {discards: Shr_E, times: 1000, unfitted: true}
  shrimp_west: {discards: Shr_W, times: 1000, unfitted: true}

effort:
  shrimp_east: {index: Shr_E}
  shrimp_west: {index: Shr_W}

indices:
  handline_cpue_east: {index: HL_E}
  handline_cpue_west: {index: HL_W}
  video_east: {index: Video_E}
  video_west: {index: Video_W}
  larval_east: {index: Larv_E}
  larval_west: {index: Larv_W}
  # The summer and fall trawl surveys catch mostly, not purely, ages 1 and 0.
  age1_east: {index: Sum_E}
  age1_west: {index: Sum_W}
  age0_east: {index: Fall_E}
  age0_west: {index: Fall_W}
  bottom_longline_west: {index: BLL_W}
  recreational_cpue_east: {index: MRIP_Index_E}
  recreational_cpue_west: {index: MRIP_Index_W}

age_composition:
  handline_east: {source: HL_E, partition: retained}
  handline_west: {source: HL_W, partition: retained}
  longline_east: {source: LL_E, partition: retained}
  longline_west: {source: LL_W, partition: retained}
  recreational_east: {source: MRIP_E, partition: retained}
  recreational_west: {source: MRIP_W, partition: retained}
  closed_east: {source: C_Clsd_E, partition: discarded}
  closed_west: {source: C_Clsd_W, partition: discarded}
  shrimp_east: {source: Shr_E, partition: discarded}
  shrimp_west: {source: Shr_W, partition: discarded}
  bottom_longline_west: {source: BLL_W}
