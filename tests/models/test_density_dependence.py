import math

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp

from baranov.models.density_dependence import crowded_cohort, crowded_cohort_adjoint


def integrate(numbers, mortality, crowding):
    """Survivors and mean numbers, with their slopes in the three inputs from the sensitivity equations."""

    def rates(_, state):
        alive, slopes = state[0], state[1:4]
        forcing = np.array([0.0, alive, alive**2])
        change = -(mortality + 2 * crowding * alive) * slopes - forcing
        return [-(mortality + crowding * alive) * alive, *change, alive, *slopes]

    start = [numbers, 1, 0, 0, 0, 0, 0, 0]
    end = solve_ivp(rates, (0, 1), start, method="DOP853", rtol=1e-12, atol=1e-14).y[:, -1]
    return end[:4], end[4:]


@given(
    numbers=st.floats(0.1, 1000),
    mortality=st.sampled_from([0.0, 1e-9, 0.9e-3, 1.1e-3]) | st.floats(0.01, 4),
    crowding=st.sampled_from([0.0, 1e-300, 1e-12]) | st.floats(-8, -1).map(lambda power: 10**power),
)
def test_closed_forms_and_their_slopes_match_integration(numbers, mortality, crowding):
    survivors, mean = integrate(numbers, mortality, crowding)
    point = (numbers, mortality, crowding)
    assert crowded_cohort(*point) == pytest.approx((survivors[0], mean[0]), rel=1e-9)
    assert crowded_cohort_adjoint(*point, 1.0, 0.0) == pytest.approx(survivors[1:], rel=1e-8)
    assert crowded_cohort_adjoint(*point, 0.0, 1.0) == pytest.approx(mean[1:], rel=1e-8)


@pytest.mark.parametrize("crowding", [0.0, 1e-300, 1e-18, 1e-12, 1e-8])
def test_they_reach_baranovs_equations_as_crowding_vanishes(crowding):
    ordinary = (200 * math.exp(-1.5), 200 * (1 - math.exp(-1.5)) / 1.5)
    assert crowded_cohort(200.0, 1.5, crowding) == pytest.approx(ordinary, rel=200 * crowding + 1e-15)
