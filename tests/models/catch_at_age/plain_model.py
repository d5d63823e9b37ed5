"""The model again, in plain NumPy and SciPy, from the equations in docs/model.md. It shares only the schema."""

import numpy as np
from scipy import special, stats

from baranov.models.catch_at_age.schema import Effort, Fleet, Stock, SubStock


def latest(changes, year):
    return changes[max([key for key in changes if key <= year] or [min(changes)])]


def regional(value, region):
    return value[region] if isinstance(value, dict) else value


class PlainModel:
    """`predicted` and `log_likelihood` are by (kind, name, year). `process` is the density of all processes."""

    def __init__(self, description, tables, values):
        self.stock = stock = Stock.model_validate(description)
        self.tables, self.values = tables, values
        self.years = list(range(stock.years[0], stock.years[1] + 1))
        self.ages = np.arange(stock.ages[0], stock.ages[1] + 1)
        self.seasons = list(range(1, stock.seasons + 1))
        self.stocks = stock.stocks or {region: SubStock(home=region) for region in stock.regions}
        self.fleets, self.indices = self.expand(stock.fleets), self.expand(stock.indices)
        self.process, self.predicted, self.log_likelihood, self.efforts = 0.0, {}, {}, {}
        self.m_factor = {}
        for label in dict.fromkeys(map(self.m_label, stock.regions)):
            self.m_factor[label] = self.multipliers(stock.natural_mortality.varies, "M", label, self.years)
        self.f = {name: self.fishing(name) for name in self.fleets}
        self.project()
        self.observe()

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

    def steady(self, mortality):
        """Numbers for each recruit by season, as the fixed point of a year's matrix."""
        size, birth = len(self.ages), self.stock.birth_season
        order = self.seasons[birth - 1 :] + self.seasons[: birth - 1]
        ageing = np.eye(size, k=-1)
        ageing[-1, -1] = 1
        numbers = np.linalg.solve(
            np.eye(size) - ageing * np.exp(-sum(map(mortality, order))), np.eye(size)[0]
        )
        by_season = {}
        for season in order:
            by_season[season], numbers = numbers, numbers * np.exp(-mortality(season))
        return by_season

    def shares(self, sub):
        shares = np.array(
            [(sub.settlement or {sub.home: 1}).get(region, 0.0) for region in self.stock.regions]
        )
        return shares / shares.sum()

    def first_numbers(self, name, sub):
        initial, first = self.stock.initial, self.years[0]
        ages = self.ages[1:] if self.stock.birth_season == 1 else self.ages
        variable = "N0" if initial.form == "free" else "N0_ratio" if initial.sd else None
        own = np.array(
            [
                0.0 if age not in ages else self.get(variable, name, age) if variable else 1
                for age in self.ages
            ]
        )
        numbers = np.outer(self.shares(sub), own)
        for position, region in enumerate(self.stock.regions if initial.form != "free" else []):
            if initial.form == "fished":
                survivors = self.steady(lambda season, r=region: self.total_mortality(r, first, season))
            else:
                survivors = self.steady(
                    lambda season, r=region: self.natural(r, first, season, varying=False)
                )
            numbers[position] *= survivors[1] * self.get(
                "R_initial" if self.stock.recruitment.form == "free" else "R0", name
            )
        return numbers

    def transfers(self, name, sub, season):
        """(from, to, age)."""
        regions, movement = self.stock.regions, self.stock.movement
        speed = self.get("speed", name, setting=sub.speed) * np.maximum(
            movement.relative_speed, 1e-12 + 0 * self.ages
        )
        pulls = np.zeros((len(regions), len(regions), len(self.ages)))
        for (i, origin), (j, place) in [(a, b) for a in enumerate(regions) for b in enumerate(regions)]:
            given, distance = sub.attraction.get(place, 1.0), movement.distance
            if isinstance(given, list):
                attraction = self.get("seasonal_attraction", name, place, season, setting=given[season - 1])
            else:
                attraction = self.get("attraction", name, place, setting=given)
            if isinstance(distance, dict) and i != j:
                distance = distance.get(origin, {}).get(place) or distance[place][origin]
            pulls[i, j] = attraction * (np.exp(-distance / speed) if i != j else 1.0)
        return pulls / pulls.sum(axis=1, keepdims=True)

    def eggs(self, region, year, mortality):
        stock = self.stock
        return self.per_fish("fecundity", None, region, year, stock.birth_season) * np.exp(
            -stock.spawning_time * mortality
        )

    def median_recruits(self, position, name, sub, year):
        stock, settings, birth = self.stock, self.stock.recruitment, self.stock.birth_season
        unfished = self.get("R0", name)
        if settings.form == "mean":
            return unfished
        parents = max(year - (self.ages[0] if settings.lag is None else settings.lag), self.years[0])
        eggs = np.array(
            [self.eggs(r, parents, self.total_mortality(r, parents, birth)) for r in stock.regions]
        )
        output = (self.numbers[parents, birth] * eggs).sum(axis=2)
        output = (
            output[position].sum()
            if stock.spawning_place == "natal"
            else output[:, stock.regions.index(sub.home)].sum()
        )
        reference = settings.biology_year or self.years[-1]
        survivors = self.steady(lambda season: self.natural(sub.home, reference, season, varying=False))[
            birth
        ]
        phi = output / (
            unfished
            * survivors
            @ self.eggs(sub.home, reference, self.natural(sub.home, reference, birth, False))
        )
        if settings.alpha_minus_1 is not None:
            alpha = 1 + self.get("alpha_minus_1", name, setting=settings.alpha_minus_1)
            return (
                unfished
                * phi
                * (alpha ** (1 - phi) if settings.form == "ricker" else alpha / (1 + (alpha - 1) * phi))
            )
        h = self.get("steepness", name, setting=settings.steepness)
        if settings.form == "ricker":
            return unfished * phi * np.exp(1.25 * np.log(5 * h) * (1 - phi))
        return 4 * h * unfished * phi / (1 - h + phi * (5 * h - 1))

    def recruits(self, position, name, sub, year, history):
        settings = self.stock.recruitment
        if settings.form == "free":
            return self.get("R", name, year)
        median = self.median_recruits(position, name, sub, year)
        first, last = settings.deviation_years or (self.stock.data_from or self.years[0], self.years[-1])
        if not first <= year <= last:
            return median
        rho = self.get("rho_R", name, setting=settings.correlation)
        sd = (
            latest(settings.sd, year)
            if isinstance(settings.sd, dict)
            else self.get("sigma_R", name, setting=settings.sd)
        )
        mean = -0.5 * sd**2 / (1 - rho**2) * settings.bias_correction
        spread = sd if history else sd / np.sqrt(1 - rho**2)
        expected = mean + (rho * (history[-1] - mean) if history else 0.0)
        if f"R[{name},{year}]" in self.values:
            history.append(np.log(self.get("R", name, year) / median))
            self.process -= np.log(self.get("R", name, year))
        else:
            history.append(mean + spread * self.get("R_deviation", name, year))
            self.process += np.log(spread)
        self.process += stats.norm.logpdf(history[-1], expected, spread)
        return median * np.exp(history[-1])

    def project(self):
        """`numbers` and `mean` are by (year, season), then (stock, region, age)."""
        stock, self.numbers, self.mean, self.z = self.stock, {}, {}, {}
        numbers = np.array([self.first_numbers(name, sub) for name, sub in self.stocks.items()])
        deviations = {name: [] for name in self.stocks}
        for year, season in [(year, season) for year in self.years for season in self.seasons]:
            if season == stock.birth_season and (year, season) != (self.years[0], 1):
                oldest, numbers = numbers[..., -1], np.roll(numbers, 1, axis=2)
                numbers[..., -1] += oldest
                numbers[..., 0] = 0
            if stock.movement and season in (
                self.seasons if stock.movement.seasons is None else stock.movement.seasons
            ):
                transfers = np.array([self.transfers(name, sub, season) for name, sub in self.stocks.items()])
                numbers = np.einsum("sia,sija->sja", numbers, transfers)
            self.numbers[year, season] = numbers
            if season == stock.birth_season:
                items = enumerate(self.stocks.items())
                numbers[..., 0] = [
                    self.shares(s) * self.recruits(k, n, s, year, deviations[n]) for k, (n, s) in items
                ]
            z = self.z[year, season] = np.array(
                [self.total_mortality(region, year, season) for region in stock.regions]
            )
            survival, exposure = np.exp(-z), (1 - np.exp(-z)) / z
            if crowding := stock.natural_mortality.density_dependence:
                strength = np.array(
                    [self.get("Md", region, setting=crowding.strength) for region in stock.regions]
                )
                pressure = (
                    strength / crowding.per / stock.seasons * exposure[:, 0] * numbers[..., 0].sum(axis=0)
                    + 1e-300
                )
                survival[:, 0] /= 1 + pressure
                exposure[:, 0] *= np.log1p(pressure) / pressure
            self.mean[year, season], numbers = numbers * exposure, numbers * survival

    def seen(self, name, year, released=False):
        """Fish by season and age, for an f or q of 1."""
        key, source, region = (self.fleets | self.indices)[name]
        place, fish = self.stock.regions.index(region), {}
        for season in self.seasons:
            if isinstance(source, Fleet):
                kept = self.kept(source, region, year, season)
                share = self.encounters(name, year, season) * (1 - kept if released else kept)
                fish[season] = (
                    share * self.mean[year, season][:, place].sum(axis=0) * self.between(source.ages)
                )
                continue
            fleet = self.stock.fleets.get(source.fleet)
            seasons = source.seasons or (
                (fleet.seasons or self.seasons) if fleet else [self.stock.birth_season]
            )
            numbers = self.mean[year, season][:, place]
            if source.timing != "mean":
                numbers = self.numbers[year, season][:, place] * np.exp(
                    -source.timing * self.z[year, season][place]
                )
            numbers = numbers[list(self.stocks).index(source.stock)] if source.stock else numbers.sum(axis=0)
            share = self.selectivity(key, source, region, year) * (season in seasons) / len(seasons)
            kept = self.kept(fleet, region, year, season) if source.landed else 1.0
            fish[season] = numbers * share * kept * self.between(source.ages)
        return fish

    def amounts(self, name, year, unit, released=False):
        _, source, region = (self.fleets | self.indices)[name]
        fish = self.seen(name, year, released)
        return np.array([fish[s] * self.per_fish(unit, source.weight, region, year, s) for s in self.seasons])

    def compare_total(self, kind, name, row, predicted, errors):
        extra = (errors.shared_variance or 0) * self.values.get("shared_sd", 0.0) ** 2
        if errors.extra_sd is not None:
            extra = (
                self.get("extra_sd" if kind == "index" else f"extra_sd_{kind}", name, setting=errors.extra_sd)
                ** 2
            )
        if errors.error == "normal":
            density = stats.norm.logpdf(
                row["value"], predicted, row["value"] * np.sqrt(row["cv"] ** 2 + extra)
            )
        else:
            density = stats.lognorm.logpdf(
                row["value"], np.sqrt(np.log(1 + row["cv"] ** 2) + extra), scale=predicted
            )
        self.predicted[kind, name, row["year"]] = np.array([predicted])
        self.log_likelihood[kind, name, row["year"]] = errors.emphasis * density

    def observe(self):
        for name, (_, fleet, _) in self.fleets.items():
            for kind, settings in (("catch", fleet), ("releases", fleet.releases)):
                for row in self.rows(kind, name):
                    amount = self.amounts(name, row["year"], settings.unit, kind == "releases").sum()
                    self.compare_total(kind, name, row, self.f[name][row["year"]] * amount, settings)
            for row in self.rows("effort", name):
                efforts, settings = self.efforts[name]
                if row["year"] in efforts:
                    self.compare_total("effort", name, row, efforts[row["year"]], settings)
        for name, (_, index, _) in self.indices.items():
            rows = self.rows("indices", name)
            drift = self.multipliers(index.catchability, "q", (name,), [row["year"] for row in rows])
            for row in rows:
                q = np.exp(self.get("log_q", name)) * drift[row["year"]]
                self.compare_total(
                    "index", name, row, q * self.amounts(name, row["year"], index.unit).sum(), index
                )
        for name in self.fleets | self.indices:
            for kind in ("age_composition", "length_composition"):
                for row in self.rows(kind, name):
                    self.compare_composition(kind, name, row)

    def recorded_ages(self, name, row, settings, fish):
        labels = np.array([int(column[4:]) for column in row if column.startswith("age_")])
        bins = [age for age in self.ages[self.between(settings.ages) > 0] if age in labels]
        sd = self.at_age(settings.ageing_sd or 1e-9, (self.fleets | self.indices)[name][2], row["year"])
        edges = np.array([-np.inf, *np.add(bins[:-1], 0.5), np.inf])[:, None]
        chances = np.diff(stats.norm.cdf(edges, self.ages + np.array(settings.ageing_bias), sd), axis=0)
        return labels, np.array(bins), chances @ fish.sum(axis=0)

    def recorded_lengths(self, name, row, fish):
        source = (self.fleets | self.indices)[name][1]
        fleet = (
            source
            if isinstance(source, Fleet)
            else self.stock.fleets[source.fleet]
            if source.landed
            else None
        )
        limit = self.limit(fleet, row["year"]) if fleet else 0.0
        labels = np.array([float(column[7:]) for column in row if column.startswith("length_")])
        edges = np.maximum([0, *labels[1:], np.inf], limit)
        expected = 0.0
        for season in self.seasons:
            longer = np.array([self.longer_than(edge, season) for edge in edges])
            expected = expected + (-np.diff(longer, axis=0) / longer[0]) @ fish[season - 1]
        return labels, labels, expected

    def compare_composition(self, kind, name, row):
        own = getattr((self.fleets | self.indices)[name][1], kind)
        settings = getattr(self.stock, kind).model_copy(
            update={key: getattr(own, key) for key in own.model_fields_set}
        )
        fish = self.amounts(name, row["year"], settings.unit)
        if kind == "age_composition":
            labels, bins, expected = self.recorded_ages(name, row, settings, fish)
        else:
            labels, bins, expected = self.recorded_lengths(name, row, fish)
        expected = expected / expected.sum() + settings.add
        bins, expected = bins[expected > 0], expected[expected > 0] / expected.sum()
        observed = np.zeros(len(bins))
        for label, amount in zip(labels, list(row.values())[3:], strict=True):
            observed[np.argmin(abs(bins - label))] += amount
        observed /= observed.sum()
        sizes = [
            min(each["sample_size"], settings.max_sample_size or np.inf)
            for each in [row, *self.rows(kind, name)]
        ]
        size, suffix = sizes[0], "" if kind == "age_composition" else "_length"
        counts = size * observed
        density = special.gammaln(size + 1) - special.gammaln(counts + 1).sum()
        if settings.likelihood == "multinomial":
            density += counts @ np.log(expected)
        elif settings.likelihood == "dirichlet_multinomial":
            alpha = self.get(f"theta{suffix}", name, setting=settings.dispersion) * size * expected
            density += special.gammaln(alpha.sum()) - special.gammaln(alpha.sum() + size)
            density += (special.gammaln(alpha + counts) - special.gammaln(alpha)).sum()
        elif settings.likelihood == "logistic_normal":
            sd = self.get(f"tau{suffix}", name, setting=settings.dispersion) * np.sqrt(
                np.mean(sizes[1:]) / size
            )
            logs = np.log(observed[observed > 0] / expected[observed > 0])
            density = -np.log(observed[observed > 0]).sum()
            if len(logs) > 1:  # Ratios to the last bin, as Aitchison has them.
                density += stats.multivariate_normal.logpdf(
                    logs[:-1] - logs[-1], cov=sd**2 * (np.eye(len(logs) - 1) + 1)
                )
        else:
            variance = (observed * (1 - observed) + 0.1 / len(bins)) / min(size, 1000)
            bell = np.exp(-((observed - expected) ** 2) / (2 * variance))
            density = np.sum(np.log(bell + 0.01) - 0.5 * np.log(2 * np.pi * variance))
        self.predicted[kind, name, row["year"]], self.log_likelihood[kind, name, row["year"]] = (
            expected,
            density,
        )

    @property
    def smoothness(self):
        penalty, settings = 0.0, self.stock.smoothness
        for key, fleet, region in self.fleets.values() if settings else ():
            for curve in {tuple(self.selectivity(key, fleet, region, year)) for year in self.years}:
                weights = settings.weight * np.exp(
                    -settings.decay * self.exact_age(self.stock.birth_season)[:-1]
                )
                penalty += weights @ np.diff(curve) ** 2
        return -penalty

    def series(self):
        """By name, each (region, year)."""
        stock, birth, found = self.stock, self.stock.birth_season, {}
        for place, region in enumerate(stock.regions):
            for year in self.years:
                numbers = self.numbers[year, birth][:, place].sum(axis=0)
                fishing = sum(self.z[year, s][place] - self.natural(region, year, s) for s in self.seasons)
                weight = self.per_fish("weight", None, region, year, birth)
                each = {"recruits": numbers[0], "age2plus": numbers[self.ages >= 2].sum(), "f": fishing.max()}
                each |= {
                    "ssb": numbers @ self.eggs(region, year, self.z[year, birth][place]),
                    "biomass": numbers @ weight,
                }
                if reported := stock.reported_f:
                    shares = {"equal": 1.0, "numbers": numbers, "biomass": numbers * weight}[
                        reported.weighting
                    ]
                    each["f"] = np.average(fishing, weights=shares * self.between(reported.ages))
                for name, value in each.items():
                    found.setdefault(name, np.zeros((len(stock.regions), len(self.years))))[
                        place, year - self.years[0]
                    ] = value
        return found
