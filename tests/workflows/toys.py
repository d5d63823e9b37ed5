"""Tiny Targets, a tiny study, and a pool that misbehaves on purpose."""

import contextlib
import random
from dataclasses import replace
from pathlib import Path

import numpy as np

from baranov import kinds, models
from baranov.cluster.pool import Setback
from baranov.cluster.segment import run_segment
from baranov.sampling.state import ChainState
from baranov.store.run import open_run
from baranov.target import Parameter
from baranov.workflows import launch
from baranov_cli.main import main
from tests.sampling.known import known_target

PLUGINS = Path(__file__).parent / "plugins"
QUICKLY = {"ray_address": "none", "tables_only": True}
QUICK_FLAGS = ("--ray-address", "none", "--tables-only")
CATCH = "fleet,year,value,cv\nline,2000,3,0.1\nline,2001,4.5,0.1\ntrawl,2000,7,0.1\n"


def gaussian(size=3, mean=1.0):
    parameters = [Parameter("x", 0.5, labels={"age": age}) for age in range(size)]
    return known_target(parameters, mean, np.eye(size))


def skewed(size=4, rate=1.0, upper=np.inf):
    parameters = [Parameter("x", 0.5, lower=0.0, upper=upper, labels={"age": age}) for age in range(size)]
    return known_target(parameters, rate=rate)


def stored(folder):
    """Everything about a run that must not depend on how it was scheduled or interrupted."""
    return {
        fit.name: {
            "draws": fit.draws[:],
            "stats": fit.stats,
            "record": replace(fit.record, cpu_seconds=0.0).as_json(),
        }
        for fit in open_run(folder).fits()
    }


def assert_same_run(folder, expected):
    np.testing.assert_equal(stored(folder), stored(expected))


def install_plugins(monkeypatch):
    """Adds the family `means` and the kind `shifted`."""
    monkeypatch.setattr(models, "__path__", [*models.__path__, str(PLUGINS / "models")])
    monkeypatch.setattr(kinds, "__path__", [*kinds.__path__, str(PLUGINS / "kinds")])


def write_study(folder, keys="", catch=CATCH):
    (folder / "tables").mkdir(parents=True)
    (folder / "tables" / "catch.csv").write_text(catch)
    (folder / "study.yaml").write_text(f"model: means\n{keys}", encoding="utf-8")
    return folder / "study.yaml"


def command(capsys, *arguments):
    """The exit status and all output of `baranov ARGUMENTS`, run in this process."""
    capsys.readouterr()
    try:
        main([str(argument) for argument in arguments])
    except SystemExit as exit:
        return exit.code, "".join(capsys.readouterr())


class UnrulyPool:
    """Cuts segments short, returns them in any order, and loses some."""

    def __init__(self, seed, workers=3, losses=0.0, most_draws=400, sabotage=lambda segment: None):
        self.workers, self.losses, self.most_draws, self.sabotage = workers, losses, most_draws, sabotage
        self.random, self.queue, self.fits = random.Random(seed), [], set()
        self.most_in_flight = self.most_fits = 0

    @property
    def in_flight(self):
        return len(self.queue)

    def resize(self, wanted):
        pass

    def submit(self, ticket, target, segment):
        self.queue.append((ticket, target, segment))
        self.fits.add(segment.fit)
        self.most_in_flight = max(self.most_in_flight, len(self.queue))
        self.most_fits = max(self.most_fits, len(self.fits))

    def collect(self, timeout):
        if not self.queue:
            return []
        ticket, target, segment = self.queue.pop(self.random.randrange(len(self.queue)))
        if setback := self.sabotage(segment):
            return [(ticket, setback)]
        if self.random.random() < self.losses:
            return [(ticket, Setback("worker lost", "taken away"))]
        state = ChainState.from_bytes(segment.state) if segment.state else None
        until = min(segment.until, (state.draws if state else 0) + self.random.randint(1, self.most_draws))
        seconds = 0 if state is None else 60  # So that every chain has a checkpoint within warm-up.
        return [(ticket, run_segment(target, replace(segment, until=until, seconds=seconds)))]

    def forget(self, fit):
        self.fits.discard(fit)


def use_pool(monkeypatch, pool):
    monkeypatch.setattr(launch, "open_pool", lambda *_: contextlib.nullcontext(pool))
    return pool
