import numpy as np
import pandas as pd

from baranov.studies.ranks import ranks_of, uniformity_table


def test_only_the_right_posterior_gives_uniform_ranks():
    random = np.random.default_rng(0)
    posteriors = {"right": (0, 1), "biased": (0.5, 1), "narrow": (0, 0.6), "wide": (0, 1.7)}
    shift, scale = np.array(list(posteriors.values())).T
    ranks = [ranks_of(random.normal(size=4), random.normal(shift, scale, (500, 4))) for _ in range(400)]
    rows = pd.DataFrame(ranks, columns=list(posteriors)).melt(var_name="parameter", value_name="rank")
    table = uniformity_table(rows.assign(variant="A", priors="p", converged=True))
    assert list(table["uniform"]) == [True, False, False, False]
    assert (rows["rank"].min(), rows["rank"].max()) == (0, 99)
