"""The family `forrest`."""

from baranov.models.forrest.model import ForrestModel, ForrestSettings
from baranov.models.stock_reduction.settings import DOMAINS
from baranov.models.stock_reduction.study import ReductionFamily

_FAMILY = ReductionFamily(ForrestSettings, ForrestModel, DOMAINS)
resolve, fits, choices, build = _FAMILY.resolve, _FAMILY.fits, _FAMILY.choices, _FAMILY.build
