"""Small random stocks that mix every option."""

import numpy as np
import pandas as pd


class RandomStock:
    """A `description` and its `tables`. The data are arbitrary numbers."""

    def __init__(self, seed):
        self.random = np.random.default_rng(seed)
        first = self.pick(0, 0, 1, 3)
        self.ages = list(range(first, first + self.pick(3, 5, 8, 9, 17)))
        self.years = list(range(2001, 2001 + self.pick(1, 3, 4, 5)))
        self.seasons = list(range(1, self.pick(1, 1, 2, 3) + 1))
        self.regions = ["north", "mid", "south"][: self.pick(1, 2, 2, 3)]
        self.data_from = self.years[self.pick(0, 0, len(self.years) // 2)]
        self.crowded, self.mixed = self.chance(0.25), len(self.regions) > 1 and self.chance(0.6)
        self.rows = {name: [] for name in ("catch", "effort", "releases", "indices", "at_age")}
        self.rows |= {"age_composition": [], "length_composition": []}
        self.columns = range(max(first + self.pick(0, 0, -1, 1), 0), self.ages[-1] + 1 + self.pick(0, 0, 2))
        self.curves = {}
        self.description = self.population() | self.mixing()
        self.description["fleets"] = {f"fleet{n}": self.fleet(f"fleet{n}") for n in range(self.pick(1, 2, 3))}
        self.description["indices"] = {
            f"index{n}": self.index(f"index{n}") for n in range(self.pick(0, 1, 3))
        }
        self.description["selectivity"] = self.curves
        self.tables = {
            name: pd.DataFrame(rows).sample(frac=1, random_state=seed)
            for name, rows in self.rows.items()
            if rows
        }

    def pick(self, *choices):
        return choices[self.random.integers(len(choices))]

    def chance(self, share=0.35):
        return self.random.random() < share

    def some(self, **keys):
        """Each key is kept by chance. Its value may be a function, called only if it is kept."""
        return {key: value() if callable(value) else value for key, value in keys.items() if self.chance()}

    def subset(self, items):
        return [item for item in items if self.chance(0.7)] or [self.pick(*items)]

    def numbers(self, low, high):
        return self.random.uniform(low, high, len(self.ages)).tolist()

    def at_age(self, low, high, by_region=True):
        form = self.pick("number", "list", "table", "region" if by_region else "list")
        if form == "region":
            return {region: self.at_age(low, high, False) for region in self.regions}
        if form != "table":
            return self.numbers(low, high) if form == "list" else self.numbers(low, high)[0]
        name = f"series{len(self.rows['at_age'])}"
        for year in self.subset(self.years):
            values = {
                f"age_{age}": value for age, value in zip(self.ages, self.numbers(low, high), strict=True)
            }
            self.rows["at_age"].append({"name": name, "year": year, **values})
        return name

    def process(self):
        return {"sd": self.pick(0.3, "estimate"), "correlation": self.pick(0.0, 0.5, 1.0, "estimate")}

    def span(self):
        return [self.ages[self.pick(0, 1)], self.ages[-1] - (len(self.ages) > 4) * self.pick(0, 1)]

    def natural_mortality(self):
        settings = self.pick(
            lambda: {"value": self.at_age(0.1, 0.6), "estimate": self.chance(0.6)},
            lambda: {"estimate": True, "longevity": 20},
            lambda: {"form": "lorenzen", "value": 5.0, "estimate": self.chance(0.7)},
            lambda: {
                "form": "by_age",
                "ages": self.ages[:2],
                "value": [0.8, 0.2],
                "estimate": self.chance(0.7),
            },
        )()
        crowding = {"density_dependence": {"per": 1000.0}} if self.crowded else {}
        return settings | crowding | self.some(by_region=True, varies=self.process)

    def recruitment(self):
        form = self.pick("free", "mean", *["beverton_holt", "ricker", "beverton_holt"] * (not self.crowded))
        if form == "free":
            return {"form": form}
        settings = {"form": form, "sd": self.pick(0.5, "estimate", {2001: 0.4, 2003: 0.7})}
        settings |= self.some(
            correlation=self.pick(0.4, "estimate"), bias_correction=True, lag=self.pick(0, 1, 2)
        )
        settings |= self.some(
            centred=self.chance(0.6), biology_year=2001, deviation_years=[self.years[-1]] * 2
        )
        slopes = [{"steepness": 0.7}, {}, {"steepness": {"beta": [0.7, 0.1]}}, {"alpha_minus_1": "estimate"}]
        return settings | (self.pick(*slopes) if form != "mean" else {})

    def population(self):
        initial = {"form": "free" if self.crowded else self.pick("free", "unfished", "fished")}
        return {
            "years": [self.years[0], self.years[-1]],
            "ages": [self.ages[0], self.ages[-1]],
            "regions": self.regions,
            "seasons": len(self.seasons),
            "birth_season": self.pick(*self.seasons),
            "data_from": self.data_from,
            "growth": {"l_infinity": 40.0, "k": 0.3, "t0": -1.5, "cv": 0.25},
            "length_weight": {"a": 1e-4, "b": 3.0},
            self.pick("maturity", "fecundity"): self.at_age(0.1, 1.0),
            "natural_mortality": self.natural_mortality(),
            "recruitment": self.recruitment(),
            "initial": initial | (self.some(sd=0.5) if initial["form"] != "free" else {}),
        } | self.some(
            weight=lambda: self.at_age(0.5, 3.0),
            spawning_weight=lambda: self.at_age(0.5, 3.0),
            spawning_time=0.4,
            smoothness={"weight": 3.0, "decay": 0.2},
            age_composition={"max_sample_size": 50.0},
            reported_f={"ages": self.span(), "weighting": self.pick("equal", "numbers", "biomass")},
        )

    def mixing(self):
        if not self.mixed:
            return {}
        distances = {a: {b: self.random.uniform(0.5, 2) for b in self.regions if b > a} for a in self.regions}
        speeds = [0.0, *self.numbers(0.5, 2)[1:]]
        keys = {
            "movement": self.some(
                distance=distances, seasons=self.subset(self.seasons), relative_speed=speeds
            )
        }
        if self.chance(0.7):
            keys["stocks"] = {
                f"stock_{home}": {
                    "home": home,
                    "settlement": {r: self.random.uniform(0.2, 1) for r in self.regions},
                }
                | self.some(
                    speed=0.7,
                    attraction={"mid": self.pick(2.0, "estimate", ["estimate"] * len(self.seasons))},
                )
                for home in self.subset(self.regions)
            }
            if self.chance(0.2):
                del keys["movement"]
        return keys | self.some(spawning_place="local")

    def curve(self):
        name, form = f"curve{len(self.curves)}", self.pick("by_age", "by_age", "logistic", "double_logistic")
        options = self.some(ages=self.span, by_region=True, rescale=self.chance(0.5))
        if form == "by_age":
            options |= self.some(
                plateau=self.ages[2], values={self.ages[1]: self.pick(1.0, {"lognormal": [0.5, 0.3]})}
            )
        else:
            options |= self.some(width=1.5)
        self.curves[name] = {"form": form, **options}
        return name

    def errors(self):
        extra = self.pick({}, {}, {"extra_sd": "estimate"}, {"extra_sd": 0.1}, {"shared_variance": 2.0})
        return extra | self.some(error="normal", emphasis=0.5)

    def composition(self):
        likelihood = self.pick(
            "multinomial", "multinomial", "dirichlet_multinomial", "logistic_normal", "robust"
        )
        return {"likelihood": likelihood} | self.some(unit="weight", add=0.001, dispersion=0.8)

    def source(self, key):
        settings = (
            {"regions": self.subset(self.regions)}
            if self.chance(0.5)
            else {"region": self.pick(*self.regions)}
        )
        blocks = self.pick(
            self.curve, self.curve, lambda: {2001: self.curve(), 2003: self.curve()}, lambda: None
        )()
        settings |= {"selectivity": blocks, "unit": self.pick("numbers", "weight"), **self.errors()}
        settings |= self.some(
            seasons=self.subset(self.seasons), ages=self.span, weight=lambda: self.at_age(0.5, 3.0)
        )
        ageing = self.some(ageing_sd=lambda: self.at_age(2.0, 3.0, False), ageing_bias=0.3)
        ageing = (ageing if "ageing_sd" in ageing else {}) | (
            self.some(ages=self.span) if len(self.ages) > 3 else {}
        )
        settings |= {"age_composition": self.composition() | ageing, "length_composition": self.composition()}
        names = [f"{key}_{region}" for region in settings.get("regions", [])] or [key]
        bins = {
            "age_composition": [f"age_{a}" for a in self.columns],
            "length_composition": [f"length_{n}" for n in range(5, 45, 4)],
        }
        for table, name in [(table, name) for table in bins for name in names if self.chance(0.6)]:
            for year in self.subset(self.data_years):
                shares = {
                    column: self.random.random() * (n == 1 or self.chance(0.8))
                    for n, column in enumerate(bins[table])
                }
                self.rows[table].append(
                    {"source": name, "year": year, "sample_size": self.random.uniform(5, 90), **shares}
                )
        return settings, names

    @property
    def data_years(self):
        return [year for year in self.years if year >= self.data_from]

    def add_totals(self, table, names, years, size):
        for name in names:
            for year in self.subset(years):
                row = {
                    "year": year,
                    "value": size * self.random.uniform(0.7, 1.4),
                    "cv": self.random.uniform(0.2, 0.5),
                }
                self.rows[table].append({"index" if table == "indices" else "fleet": name, **row})

    def fleet(self, key):
        settings, names = self.source(key)
        settings |= self.some(
            size_limit=self.pick(15.0, {2001: 14.0, 2003: 19.0}),
            released=lambda: self.at_age(0.1, 0.5),
            release_mortality=self.pick(0.3, {region: self.random.random() for region in self.regions}),
            effort=lambda: (
                self.pick(True, self.errors() | self.some(catchability=self.process, early_scale="estimate"))
                or True
            ),
            varies=self.process,
            early_f=self.pick(0.1, "estimate"),
        )
        self.add_totals("catch", names, self.data_years, 1000.0)
        if "effort" in settings:
            self.add_totals("effort", names, self.years, 3.0)
        if "released" in settings:
            settings["releases"] = self.errors() | self.some(unit="weight")
            self.add_totals("releases", names, self.data_years, 300.0)
        return settings

    def index(self, key):
        settings, names = self.source(key)
        settings |= self.some(
            timing=self.pick("mean", "mean" if self.crowded else 0.6),
            unit="fecundity",
            catchability=self.process,
        )
        if self.chance():
            settings |= {"fleet": "fleet0", "landed": self.chance(0.5), "selectivity": None}
        if self.mixed and self.chance(0.5):
            settings["stock"] = self.pick(*self.description.get("stocks", self.regions))
        self.add_totals("indices", names, self.data_years, 2.0)
        return settings
