"""LorM as plain arrays for the peers, with all that depends only on data worked out beforehand."""

from dataclasses import dataclass

from baranov.numerics.lanes import Floats, Integers


@dataclass
class PeerInputs:
    """An `at_` array holds positions in the parameters, which are followed by a 0 and a 1 for fixed values.

    A gear is a kind of fleet, present in every region. A `_cell` row places an observation by (region,
    gear, year) or (index, year). An `_observed` row is a logarithm and its standard deviation.
    """

    start: Floats
    lower: Floats
    upper: Floats
    prior_mean: Floats
    prior_precision: Floats  # 0 where the prior is uniform
    at_lorenzen: int
    at_slope: int
    at_midpoint: int
    at_initial: Integers  # region, age
    at_recruits: Integers  # region, year
    at_intensity: Integers  # region, gear, year: f, or effort
    at_log_catchability: Integers  # region, gear
    at_selectivity: Integers  # region, gear, age
    age_in_years: Floats  # season, age
    mean_length: Floats  # season, age
    killed: Floats  # region, gear, year, season, age: F for each unit of v f
    landed: Floats  # the same, for the part of F that is kept
    catch_unit: Floats  # region, gear, season, age: weight, or 1
    catch_cell: Integers
    catch_observed: Floats
    at_effort: Integers
    effort_observed: Floats
    index_region: Integers
    index_logistic: Integers
    at_index_selectivity: Integers  # index, age
    at_log_q: Integers
    index_weight: Floats  # index, year, season, age
    index_cell: Integers
    index_observed: Floats
    catch_ages_cell: Integers
    catch_ages_counts: Floats
    index_ages_cell: Integers
    index_ages_counts: Floats
    roughness_weight: Floats
    likelihood_constant: float
