"""The model again, in plain NumPy and SciPy, sharing only the schema: biology and mortality."""

import numpy as np
from scipy import special, stats

from baranov.models.catch_at_age.schema import Effort, Stock, SubStock


def latest(changes, year):
    return changes[max([key for key in changes if key <= year] or [min(changes)])]


def regional(value, region):
    return value[region] if isinstance(value, dict) else value


class PlainRates:
    """`process` is the density of all processes."""

    def __init__(self, description, tables, values):
        self.stock = stock = Stock.model_validate(description)
        self.tables, self.values = tables, values
        self.years = list(range(stock.years[0], stock.years[1] + 1))
        self.ages = np.arange(stock.ages[0], stock.ages[1] + 1)
        self.seasons = list(range(1, stock.seasons + 1))
        self.stocks = stock.stocks or {region: SubStock(home=region) for region in stock.regions}
        self.fleets, self.indices = self.expand(stock.fleets), self.expand(stock.indices)
        self.process, self.efforts = 0.0, {}
        self.m_factor = {}
        for label in dict.fromkeys(map(self.m_label, stock.regions)):
            self.m_factor[label] = self.multipliers(stock.natural_mortality.varies, "M", label, self.years)
        self.f = {name: self.fishing(name) for name in self.fleets}

    def expand(self, entries):
        found = {}
        for key, entry in entries.items():
            for region in entry.regions or [entry.region or self.stock.regions[0]]:
                found[f"{key}_{region}" if entry.regions else key] = (key, entry, region)
        return found

    def get(self, variable, *labels, setting=None):
        if isinstance(setting, float):
            return setting
        return self.values[f"{variable}[{','.join(map(str, labels))}]" if labels else variable]

    def rows(self, table, name):
        if table not in self.tables:
            return []
        return (
            self.tables[table][self.tables[table].iloc[:, 0] == name].sort_values("year").to_dict("records")
        )

    def at_age(self, value, region, year):
        value = regional(value, region)
        if isinstance(value, str):
            row = latest({row["year"]: row for row in self.rows("at_age", value)}, year)
            value = [row[f"age_{age}"] for age in self.ages]
        return np.ones(len(self.ages)) * value

    def exact_age(self, season):
        return (
            self.ages + ((season - self.stock.birth_season) % self.stock.seasons + 0.5) / self.stock.seasons
        )

    def length(self, season):
        growth = self.stock.growth
        return growth.l_infinity * (1 - np.exp(-growth.k * (self.exact_age(season) - growth.t0)))

    def longer_than(self, length, season):
        cv = self.stock.growth.cv
        return stats.gamma.sf(length, cv**-2, scale=self.length(season) * cv**2)

    def per_fish(self, unit, own, region, year, season):
        stock = self.stock
        if unit == "numbers":
            return 1.0
        if unit == "fecundity":
            if stock.fecundity is not None:
                return self.at_age(stock.fecundity, region, year)
            weight = self.per_fish("weight", stock.spawning_weight, region, year, season)
            return self.at_age(stock.maturity, region, year) * weight
        if own is None and stock.weight is None:
            return stock.length_weight.a * self.length(season) ** stock.length_weight.b
        return self.at_age(stock.weight if own is None else own, region, year)

    def between(self, span):
        return np.isin(self.ages, range(span[0], span[1] + 1)) if span else np.ones(len(self.ages))

    def ar1(self, deviations, sds, correlation, walk=False):
        """Adds the joint normal density of a series, and gives each step's sd."""
        sds = np.ones(len(deviations)) * sds
        if not walk:
            sds[0] /= np.sqrt(1 - correlation**2)
        lags = np.subtract.outer(range(len(sds)), range(len(sds)))
        factor = np.where(lags >= 0, correlation ** np.abs(lags), 0.0) * sds
        self.process += stats.multivariate_normal.logpdf(deviations, cov=factor @ factor.T)

    def multipliers(self, process, variable, labels, years):
        if process is None or not years:
            return dict.fromkeys(years, 1.0)
        sd = self.get(f"sigma_{variable}", *labels, setting=process.sd)
        rho = self.get(f"rho_{variable}", *labels, setting=process.correlation)
        free = years[1:] if rho == 1 else years
        sds = np.array([sd / np.sqrt(1 - rho**2) if year == years[0] else sd for year in free])
        deviations = sds * [self.get(f"{variable}_deviation", *labels, year) for year in free]
        if free:
            self.ar1(deviations, sd, rho, walk=rho == 1)
            self.process += np.log(sds).sum()
        return {years[0]: 1.0} | dict(zip(free, np.exp(deviations), strict=True))

    def m_label(self, region):
        settings = self.stock.natural_mortality
        return (
            (region,)
            if settings.by_region or (isinstance(settings.value, dict) and not settings.estimate)
            else ()
        )

    def natural(self, region, year, season, varying=True):
        settings, label = self.stock.natural_mortality, self.m_label(region)
        given = regional(settings.value, region)
        if settings.form == "lorenzen":
            rate = (self.get("g", *label) if settings.estimate else given) / self.length(season)
        elif settings.form == "by_age":
            values = [self.get("M", *label, age) for age in settings.ages] if settings.estimate else given
            rate = np.array([latest(dict(zip(settings.ages, values, strict=True)), age) for age in self.ages])
        else:
            value = 1.0 if settings.value is None else settings.value
            rate = self.at_age(value, region, year)
            if settings.estimate:
                oldest = [
                    self.at_age(value, r, y)[-1] for r in label or self.stock.regions for y in self.years
                ]
                rate = rate * self.get("M", *label) / np.mean(oldest)
        return rate * (self.m_factor[label][year] if varying else 1.0) / self.stock.seasons

    def selectivity(self, key, source, region, year):
        if source.selectivity is None and getattr(source, "fleet", None):
            return self.selectivity(source.fleet, self.stock.fleets[source.fleet], region, year)
        name = (
            latest(source.selectivity, year) if isinstance(source.selectivity, dict) else source.selectivity
        )
        name = name or key
        if name not in self.stock.selectivity:
            return np.ones(len(self.ages))
        curve = self.stock.selectivity[name]
        label = f"{name}_{region}" if curve.by_region else name
        if curve.form == "by_age":
            own = [age if curve.plateau is None else min(age, curve.plateau) for age in self.ages]
            pairs = zip(own, self.between(curve.ages), strict=True)
            value = np.array(
                [self.get("v", label, a, setting=curve.values.get(a)) if on else 0.0 for a, on in pairs]
            )
        else:
            ages = (
                np.mean([self.exact_age(s) for s in source.seasons], axis=0) if curve.exact_age else self.ages
            )

            def part(key):
                return self.get(
                    *([curve.names[key]] if key in curve.names else [key, label]), setting=getattr(curve, key)
                )

            value = self.between(curve.ages) * special.expit((ages - part("a50")) / part("width"))
            if curve.form == "double_logistic":
                value *= 1 - special.expit((ages - part("a50_down")) / part("width_down"))
        return (
            value / value.max()
            if curve.rescale or (curve.rescale is None and curve.form != "by_age")
            else value
        )

    def kept(self, fleet, region, year, season):
        legal = self.longer_than(self.limit(fleet, year), season) if fleet.size_limit else 1.0
        return legal * (1 - self.at_age(fleet.released or 0.0, region, year))

    def limit(self, fleet, year):
        return (
            latest(fleet.size_limit, year) if isinstance(fleet.size_limit, dict) else fleet.size_limit or 0.0
        )

    def fishing(self, name):
        _, fleet, region = self.fleets[name]
        start, variable = self.stock.data_from or self.years[0], "e" if fleet.effort else "f"
        years = {row["year"] for table in ("catch", "effort", "releases") for row in self.rows(table, name)}
        years = sorted(year for year in years if year >= start)
        rates = {year: self.get(variable, name, year) for year in years}
        if fleet.varies and years:
            logs, rho = (
                np.log(list(rates.values())),
                self.get(f"rho_{variable}", name, setting=fleet.varies.correlation),
            )
            series = logs[1:] - logs[0] if rho == 1 else logs - np.log(self.get(f"{variable}_median", name))
            if len(series):
                self.ar1(
                    series, self.get(f"sigma_{variable}", name, setting=fleet.varies.sd), rho, walk=rho == 1
                )
                self.process -= logs[-len(series) :].sum()
        if fleet.effort:
            settings = fleet.effort if isinstance(fleet.effort, Effort) else Effort()
            self.efforts[name] = (rates, settings)
            q = np.exp(self.values.get(f"Q[{region}]", self.values.get(f"Q[{name}]")))
            drift = self.multipliers(settings.catchability, "Q", (name,), years)
            rates = {year: q * drift[year] * effort for year, effort in rates.items()}
            for row in self.rows("effort", name):
                if row["year"] < start:
                    rates[row["year"]] = (
                        q * row["value"] * self.get("early_scale", name, setting=settings.early_scale)
                    )
        for year in range(self.years[0], start):
            if year not in rates and fleet.early_f is not None:
                rates[year] = self.get("early_f", name, setting=fleet.early_f)
        return rates

    def encounters(self, name, year, season):
        """The rate at which fish are caught, for an f of 1."""
        key, fleet, region = self.fleets[name]
        seasons = fleet.seasons or self.seasons
        return self.selectivity(key, fleet, region, year) * (season in seasons) / len(seasons)

    def total_mortality(self, region, year, season):
        total = self.natural(region, year, season)
        for name, (_, fleet, place) in self.fleets.items():
            if place == region and year in self.f[name]:
                spared = (1 - regional(fleet.release_mortality, region)) * (
                    1 - self.kept(fleet, region, year, season)
                )
                total = total + self.f[name][year] * self.encounters(name, year, season) * (1 - spared)
        return total
