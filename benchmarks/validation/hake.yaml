# Pacific hake, 2018 test model: what its control file says, as far as this model can follow it.
title: Pacific hake 2018
settings:
  stock:
    recruitment:
      steepness: {beta: [0.777, 0.113], lower: 0.2, upper: 1}
      sd: 1.4
    initial: {form: unfished, sd: 1.4}
    fleets:
      Fishery:
        selectivity: {1966: Fishery,
          1991: in1991, 1992: in1992, 1993: in1993, 1994: in1994, 1995: in1995, 1996: in1996, 1997: in1997,
          1998: in1998, 1999: in1999, 2000: in2000, 2001: in2001, 2002: in2002, 2003: in2003, 2004: in2004,
          2005: in2005, 2006: in2006, 2007: in2007, 2008: in2008, 2009: in2009, 2010: in2010, 2011: in2011,
          2012: in2012, 2013: in2013, 2014: in2014, 2015: in2015, 2016: in2016, 2017: in2017}
    indices:
      Acoustic_Survey:
        extra_sd: {uniform: [0.05, 1.2]}
        age_composition: {dispersion: 11.3}
    selectivity:
      Acoustic_Survey: {form: by_age, ages: [2, 20], plateau: 6, values: {6: 1}}
      Fishery: {form: by_age, ages: [1, 20], plateau: 6, values: {6: 1}}
      # From 1991 each year has its own curve, about the control file's base values.
      in1991: &yearly
        ages: [1, 20]
        plateau: 6
        values:
          1: {lognormal: [0.011, 1.4]}
          2: {lognormal: [0.13, 1.4]}
          3: {lognormal: [0.34, 1.4]}
          4: {lognormal: [0.5, 1.4]}
          5: {lognormal: [0.62, 1.4]}
          6: 1
      <<: {
        in1992: *yearly, in1993: *yearly, in1994: *yearly, in1995: *yearly, in1996: *yearly,
        in1997: *yearly, in1998: *yearly, in1999: *yearly, in2000: *yearly, in2001: *yearly,
        in2002: *yearly, in2003: *yearly, in2004: *yearly, in2005: *yearly, in2006: *yearly,
        in2007: *yearly, in2008: *yearly, in2009: *yearly, in2010: *yearly, in2011: *yearly,
        in2012: *yearly, in2013: *yearly, in2014: *yearly, in2015: *yearly, in2016: *yearly,
        in2017: *yearly}
  priors:
    default:
      M: {lognormal: [0.2, 0.1]}
