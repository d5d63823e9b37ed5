"""The plain model's predictions and likelihood."""

import numpy as np
from scipy import special, stats

from baranov.models.catch_at_age.schema import Fleet
from tests.models.catch_at_age.plain_population import PlainPopulation


class PlainModel(PlainPopulation):
    """`predicted` and `log_likelihood` are by (kind, name, year)."""

    def __init__(self, description, tables, values):
        super().__init__(description, tables, values)
        self.predicted, self.log_likelihood = {}, {}
        self.project()
        self.observe()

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
