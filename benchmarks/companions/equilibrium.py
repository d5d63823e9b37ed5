"""The equilibrium behaviour in Forrest et al. (2013, Figure 3), which needs no data.

    python -m benchmarks.companions.equilibrium

`R0` is 100 million, `CR` is 150, and bycatch takes age 0 alone.
"""

import numpy as np
import pandas as pd

from baranov.config import read_study
from baranov.errors import Problems
from baranov.models.forrest.model import ForrestModel, ForrestSettings
from baranov.models.stock_reduction.equilibrium import at_msy

CROWDING = (0.0, 0.01, 0.05)
FIXED = {"R0": 100.0, "CR": 150.0, "bycatch_vulnerability[1]": 0.0, "bycatch_vulnerability[2]": 0.0}


def main() -> None:
    study = read_study("forrest", None, Problems())
    assert study
    settings = ForrestSettings.model_validate(study.spec["settings"])
    model = ForrestModel(settings, study.tables, "density_dependent", "paper")
    draws = [[{**FIXED, "Md0": x}.get(p.name, p.start) for p in model.parameters] for x in CROWDING]
    values = model.complete(np.array(draws))
    points = {rate: at_msy(model.dynamics, values, rate) for rate in settings.reference_bycatch_f}
    table = pd.DataFrame({f"MSY at {rate:g}": point.directed_yield[:, 0] for rate, point in points.items()})
    table["first over last"] = table.iloc[:, 0] / table.iloc[:, -1]
    table["F_MSY at 0"] = points[0.0].f[:, 0]
    print(table.set_axis(pd.Index(CROWDING, name="Md0")).round(2).to_string())


if __name__ == "__main__":
    main()
