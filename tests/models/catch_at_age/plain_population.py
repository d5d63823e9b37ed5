"""The plain model's numbers at age."""

import numpy as np
from scipy import stats

from tests.models.catch_at_age.plain_rates import PlainRates, latest


class PlainPopulation(PlainRates):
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
