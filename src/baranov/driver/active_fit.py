"""A fit while it is sampled: which chain runs next, and what is stored when a segment comes back."""

import heapq
import logging
import time
from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from baranov import __version__
from baranov.cluster.pool import Advanced, Segment, Setback
from baranov.driver.changes import parameters_digest
from baranov.driver.stopping import StoppingRule, rung_above
from baranov.kinds.base import fit_seed
from baranov.numerics.lanes import Floats
from baranov.store.checkpoints import (
    Checkpoint,
    checkpoint_folder,
    discard_checkpoint,
    read_checkpoints,
    write_checkpoint,
)
from baranov.store.draw_writer import DrawWriter
from baranov.store.draws import store_key
from baranov.store.manifest import FORMAT
from baranov.store.records import FitRecord, write_record
from baranov.store.run import Fit, summary_bytes, summary_key

_log = logging.getLogger(__name__)
_SECONDS_BETWEEN_PUBLISHING = 2.0
_MOST_CHAINS_IN_MEMORY = 64
_TRIES = {"hopeless": 1, "error": 3, "worker lost": 8}


class FitFailedError(Exception):
    pass


@dataclass(frozen=True)
class Ticket:
    """Names a segment in flight."""

    fit: "ActiveFit"
    chain: int
    checkpoint: Checkpoint


class ActiveFit:
    def __init__(self, fit: Fit, *, has_checkpoints: bool) -> None:
        self.name, self.target = fit.name, fit.model.target
        self.record = replace(fit.record, status="sampling", converged=False, cause="")
        self._fit, self._storage, self._kind = fit, fit.run.storage, fit.run.kind
        sampling = fit.run.sampling
        self.chains = sampling.chains
        self._settings, self._seed = sampling.of_one_chain(), fit_seed(sampling.seed, fit.name)
        self._starts = self._kind.starts(fit.plan, fit.model)
        self._rule = StoppingRule(sampling, fit.record.draws)
        self._writer = self._open_store()
        self._kept = np.zeros(self.chains, np.int64)
        self._costs = np.zeros((self.chains, 2))
        self._costs_at: dict[int, Floats] = {}
        self._idle: list[tuple[int, int, int]] = []
        """A heap of (draws, turns taken, chain), so that the chain furthest behind comes first."""
        self._checkpoints: dict[int, Checkpoint] = {}
        self._setbacks: Counter[int] = Counter()
        self._published_at = time.monotonic()
        for chain in range(self.chains):
            self._rest(chain, self._recover(chain) if has_checkpoints else Checkpoint())
        if has_checkpoints:
            self._writer.publish(min(self._writer.published, int(self._kept.min())))
            self._test_rule()
        if not self.is_over:
            self.publish()

    @property
    def is_over(self) -> bool:
        return self.record.status != "sampling"

    @property
    def unfinished_chains(self) -> int:
        return int(np.count_nonzero(self._kept < self._rule.limit))

    @property
    def share_done(self) -> float:
        return min(1.0, float(self._kept.mean()) / self._rule.expected)

    def has_work(self, *, ahead: bool) -> bool:
        """`ahead` allows draws that the fit may turn out not to need."""
        return bool(self._idle) and self._idle[0][0] < (self._rule.beyond_goal if ahead else self._rule.goal)

    def next_segment(self, seconds: float) -> tuple[Ticket, Segment]:
        draws, _, chain = heapq.heappop(self._idle)
        checkpoint = self._checkpoints.pop(chain, None) or self._reread(chain)
        until = self._rule.goal if draws < self._rule.goal else self._rule.beyond_goal
        segment = Segment(self.name, self._settings, until, seconds, checkpoint.state)
        if not checkpoint.state:
            points = self._starts.points
            start = points[chain % len(points)] if len(points) else None
            segment = replace(segment, seed=self._seed, chain=chain, start=start, tuned=self._starts.tuned)
        return Ticket(self, chain, checkpoint), segment

    def accept(self, ticket: Ticket, advanced: Advanced) -> None:
        before, values = ticket.checkpoint, advanced.draws.values
        self._setbacks.pop(ticket.chain, None)
        if not self.record.parameters_digest:
            digest = parameters_digest(self.target)
            self.record = replace(
                self.record, density_at_start=advanced.density_at_start, parameters_digest=digest
            )
            write_record(self._storage, self._fit.key, self.record)
        draws, costs = before.draws + len(values), before.costs
        if len(values):
            stats = advanced.draws.stats
            deviance = -2 * (stats["lp"] - self._fit.model.log_prior(values).sum(axis=1))
            self._writer.append(ticket.chain, before.draws, values, stats | {"deviance": deviance})
            if draws in (self._rule.goal, self._rule.limit, rung_above(draws - 1)):
                costs = [*costs, [draws, advanced.evaluations, advanced.cpu_seconds]]
        # Last, so that a checkpoint never speaks of draws that are not stored.
        after = Checkpoint(
            before.segments + 1, draws, advanced.evaluations, advanced.cpu_seconds, costs, advanced.state
        )
        write_checkpoint(self._storage, self._fit.key, ticket.chain, after)
        self._rest(ticket.chain, after)
        self._test_rule()
        if not self.is_over and time.monotonic() - self._published_at > _SECONDS_BETWEEN_PUBLISHING:
            self.publish()

    def retry(self, ticket: Ticket, setback: Setback) -> None:
        """Put the chain back as it was, unless it keeps failing."""
        if setback.reason != "never began":
            self._setbacks[ticket.chain] += 1
            tries = self._setbacks[ticket.chain]
            if tries >= _TRIES[setback.reason]:
                repeated = f", {tries} times in a row" if tries > 1 else ""
                raise FitFailedError(f"chain {ticket.chain}{repeated}: {setback.cause}")
            what = "lost its worker" if setback.reason == "worker lost" else f"failed ({setback.cause})"
            _log.warning("%s: chain %d %s, and goes on from its checkpoint", self.name, ticket.chain, what)
        self._rest(ticket.chain, ticket.checkpoint)

    def publish(self) -> None:
        """Let readers see how far the fit has come."""
        length = min(int(self._kept.min()), self._rule.goal)
        self._writer.publish(length)
        self.record = self._measured(max(length, self.record.draws), self._costs)
        write_record(self._storage, self._fit.key, self.record)
        self._published_at = time.monotonic()

    def _test_rule(self) -> None:
        while self._kept.min() >= self._rule.goal:
            if self._rule.is_met(self._writer.stored(self._rule.goal)):
                self._finish(self._rule.goal)
                return
            self._costs_at = {n: costs for n, costs in self._costs_at.items() if n >= self._rule.goal}

    def _finish(self, length: int) -> None:
        assert self._rule.latest is not None
        self._writer.publish(length, verdict="converged" if self._rule.latest.converged else "not converged")
        draws = self._writer.stored(length)
        # A chain that ran ahead is charged only for the draws that the fit keeps.
        at_length = self._costs_at.get(length, self._costs)
        record = replace(
            self._measured(length, np.where(np.isnan(at_length), self._costs, at_length)),
            status="finished",
            converged=self._rule.latest.converged,
            divergences=int(draws.statistic("diverging").sum())
            if "diverging" in draws.layout.statistics
            else 0,
        )
        finished = Fit(self._fit.run, self._fit.plan, record)
        finished.model, finished.draws = self._fit.model, draws
        if (summary := self._kind.reduce(finished)) is not None:
            self._storage.write_durably(summary_key(finished.key), summary_bytes(summary))
        write_record(self._storage, finished.key, record)
        self.record = record
        drop_unwanted_draws(finished)

    def _measured(self, length: int, costs: Floats) -> FitRecord:
        evaluations, cpu_seconds = costs.sum(axis=0).tolist()
        record = replace(self.record, draws=length, evaluations=int(evaluations), cpu_seconds=cpu_seconds)
        if (latest := self._rule.latest) is None:
            return record
        return replace(
            record,
            max_r_hat=latest.max_r_hat,
            min_ess_bulk=latest.min_ess_bulk,
            min_ess_tail=latest.min_ess_tail,
        )

    def _rest(self, chain: int, checkpoint: Checkpoint) -> None:
        self._kept[chain], self._costs[chain] = (
            checkpoint.draws,
            (checkpoint.evaluations, checkpoint.cpu_seconds),
        )
        for length, *costs in checkpoint.costs:
            if length >= self._rule.goal:
                if length not in self._costs_at:
                    self._costs_at[int(length)] = np.full((self.chains, 2), np.nan)
                self._costs_at[int(length)][chain] = costs
        if checkpoint.draws < self._rule.limit:
            # The first chain warms up without waiting its turn, so that there are draws soon.
            heapq.heappush(self._idle, (checkpoint.draws, checkpoint.segments if chain else 0, chain))
            if self.chains <= _MOST_CHAINS_IN_MEMORY:
                self._checkpoints[chain] = checkpoint

    def _reread(self, chain: int) -> Checkpoint:
        has_begun = self._costs[chain].any()
        stored = read_checkpoints(self._storage, self._fit.key, chain, warn=True) if has_begun else []
        return stored[0] if stored else Checkpoint()

    def _recover(self, chain: int) -> Checkpoint:
        """The latest checkpoint whose draws are all there."""
        checkpoints = read_checkpoints(self._storage, self._fit.key, chain, warn=True)
        intact = self._writer.intact(chain, checkpoints[0].draws) if checkpoints else 0
        if checkpoints and intact < checkpoints[0].draws:
            _log.warning("%s: chain %d has damaged or missing draws, and draws them again", self.name, chain)
        for checkpoint in checkpoints:
            if checkpoint.draws <= intact:
                return checkpoint
            discard_checkpoint(self._storage, self._fit.key, chain, checkpoint)
        return Checkpoint()

    def _open_store(self) -> DrawWriter:
        fit = self._fit
        attributes = {
            "baranov_format": FORMAT,
            "inference_library": "baranov",
            "inference_library_version": __version__,
            "variant": fit.variant,
            "priors": fit.priors,
            "sampler": self._settings.sampler,
            "simulated_data": int(fit.model.simulated),
        }
        observations = fit.model.observations if self._kind.keeps_draws(fit.plan) else pd.DataFrame
        return DrawWriter(
            self._storage, fit.key, self.target.parameters, self.chains, observations, attributes
        )


def drop_unwanted_draws(fit: Fit) -> None:
    if not fit.run.kind.keeps_draws(fit.plan):
        fit.run.storage.remove(store_key(fit.key))
        fit.run.storage.remove(checkpoint_folder(fit.key))
