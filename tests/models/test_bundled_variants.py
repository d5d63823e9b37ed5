"""Every variant of every bundled study can give what the report and a simulation study ask of it."""

import numpy as np
import pytest

from baranov.analysis.predictive import check_predictions
from baranov.config import read_study
from baranov.errors import Problems
from baranov.models.registry import find_family


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("name", ["quickstart", "porch", "forrest", "mcallister", "gazey"])
def test_every_variant_checks_its_predictions_and_fits_its_own_simulated_data(name):
    study = read_study(name, None, Problems())
    family = find_family(study.model)
    variants, (priors, *_) = family.choices(study.spec)
    for variant in variants:
        model = family.build(study.spec, study.tables, variant, priors)
        start = model.target.start
        checks = check_predictions(model, np.tile(start, (20, 1))).checks
        assert checks["p_value"].between(0, 1).all(), variant
        tables = model.simulate(start, np.random.default_rng(1))
        again = family.build(study.spec, tables, variant, priors)
        assert np.isfinite(again.target.log_density(again.target.start)), variant
