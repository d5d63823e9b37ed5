"""The family `mcallister`. Its density dependence acts at one moment, so it has no `Md0`."""

from baranov.models.mcallister.model import McAllisterModel, McAllisterSettings
from baranov.models.stock_reduction.settings import DOMAINS
from baranov.models.stock_reduction.study import ReductionFamily

_DOMAINS = {name: domain for name, domain in DOMAINS.items() if name != "Md0"}
_FAMILY = ReductionFamily(McAllisterSettings, McAllisterModel, _DOMAINS)
resolve, fits, choices, build = _FAMILY.resolve, _FAMILY.fits, _FAMILY.choices, _FAMILY.build
