"""Further sections for every run's report.

Each module here defines `sections(run: RunResults) -> Iterable[Section]`, and returns none where it
does not apply. They follow the model's own findings, in the order of the modules' names, and their
`tables` are written beside the others.
"""

import importlib
import pkgutil

from baranov.analysis.tables import RunResults
from baranov.report.blocks import Section


def extra_sections(run: RunResults) -> list[Section]:
    modules = [
        importlib.import_module(f"{__name__}.{found.name}") for found in pkgutil.iter_modules(__path__)
    ]
    return [section for module in modules for section in module.sections(run)]
