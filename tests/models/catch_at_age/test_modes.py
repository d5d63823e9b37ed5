import numpy as np
import pandas as pd

from baranov.models.catch_at_age import family
from baranov.sampling.chain import advance, start_chain
from baranov.sampling.settings import SamplerSettings
from tests.models.catch_at_age.stocks import bundled


def test_warm_up_passes_the_false_peak_of_a_flat_logistic_curve(shared_data):
    """From the usual start alone, the climb ends at a width of 14 years, far below the true peak."""
    spec, tables = bundled("thesis", shared_data / "sedar52/tables")
    domed = family.build(spec, tables, "LorM", "tight")
    means = pd.read_csv(shared_data / "sedar52/reference/lorm_tight_posterior.csv", index_col="parameter")[
        "mean"
    ]
    simulated = domed.simulate(means[list(domed.target.names)].to_numpy(), np.random.default_rng(1))
    target = family.build(spec, simulated, "LogisticLorM", "tight").target
    _, draws = advance(target, SamplerSettings(sampler="nuts", warmup=100), start_chain([1], 0), until=20)
    assert draws.values[:, target.names.index("width[recreational]")].max() < 1


def test_only_a_rescaled_logistic_curve_needs_a_second_start():
    spec, tables = bundled("quickstart")
    assert not family.build(spec, tables, "LorM", "tight").target.other_starts
    target = family.build(spec, tables, "LogisticLorM", "tight").target
    (other,) = target.other_starts
    assert {target.parameters[at].variable for at in np.flatnonzero(other != target.start)} == {
        "a50",
        "width",
    }
