"""R-hat, effective sample size and the convergence rule, on draws of (chain, draw, parameter).

The estimators are those of Vehtari et al. (2021) and equal arviz-stats' to rounding error. They are
written for many parameters at once because the driver applies the rule several times in every fit.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, Literal, Protocol

import numpy as np
from numpy.typing import NDArray
from scipy import fft, special

Floats = NDArray[np.float64]

R_HAT_LIMIT = 1.01
ESS_NEEDED = 400
FEWEST_DRAWS = 4

_VALUES_READ_AT_ONCE = 4_000_000
_VALUES_IN_CACHE = 60_000
_FIRST_LAGS = 64


class DrawArray(Protocol):
    """An array of (chain, draw, parameter), or a stored one that answers `[:, :, start:stop]`."""

    @property
    def shape(self) -> tuple[int, ...]: ...

    def __getitem__(self, key: Any, /) -> Any: ...


@dataclass(frozen=True)
class Diagnostics:
    """One value a parameter. NaN, which fails the rule, marks too few, constant or non-finite draws."""

    r_hat: Floats
    ess_bulk: Floats
    ess_tail: Floats

    @property
    def passed(self) -> NDArray[np.bool_]:
        return (self.r_hat < R_HAT_LIMIT) & (self.ess_bulk >= ESS_NEEDED) & (self.ess_tail >= ESS_NEEDED)

    @property
    def converged(self) -> bool:
        return bool(self.passed.all())

    @property
    def max_r_hat(self) -> float:
        return float(self.r_hat.max())

    @property
    def min_ess_bulk(self) -> float:
        return float(self.ess_bulk.min())

    @property
    def min_ess_tail(self) -> float:
        return float(self.ess_tail.min())

    @property
    def shortfall(self) -> Floats:
        """Roughly how many times its present draws each parameter needs; above 1 where it fails."""
        by_ess = ESS_NEEDED / np.minimum(self.ess_bulk, self.ess_tail)
        by_r_hat = (self.r_hat**2 - 1) / (R_HAT_LIMIT**2 - 1)
        return np.nan_to_num(np.maximum(by_ess, by_r_hat), nan=np.inf, posinf=np.inf)

    def slowest(self, count: int) -> NDArray[np.intp]:
        """The positions of the parameters furthest from the rule, worst first."""
        return np.argsort(-self.shortfall, kind="stable")[:count]


def diagnose(draws: DrawArray, *, stop_at_failure: bool = False) -> Diagnostics:
    """Rank-normalised split R-hat, and bulk and tail ESS, in bounded memory.

    With `stop_at_failure` the result ends with the first batch of parameters that fails the rule.
    """
    parts = []
    for batch in parameter_batches(draws):
        parts.append(diagnose_batch(batch))
        if stop_at_failure and not parts[-1].converged:
            break
    return Diagnostics(*np.concatenate([(p.r_hat, p.ess_bulk, p.ess_tail) for p in parts], axis=1))


def parameter_batches(draws: DrawArray) -> Iterator[Floats]:
    """Contiguous arrays of (parameter, chain, draw), in order, each small enough for the CPU's cache."""
    chains, length, parameters = draws.shape
    values_each = max(1, chains * length)
    read_width = max(1, _VALUES_READ_AT_ONCE // values_each)
    batch_width = max(1, _VALUES_IN_CACHE // values_each)
    for first in range(0, parameters, read_width):
        block = np.moveaxis(np.asarray(draws[:, :, first : min(first + read_width, parameters)]), 2, 0)
        for start in range(0, len(block), batch_width):
            yield np.ascontiguousarray(block[start : start + batch_width], dtype=float)


def diagnose_batch(batch: Floats) -> Diagnostics:
    """`diagnose` for one of `parameter_batches`."""
    if batch.shape[2] < FEWEST_DRAWS:
        return Diagnostics(*np.full((3, len(batch)), np.nan))
    halves = _split(batch)
    with np.errstate(all="ignore"):
        ordered, order = _sorted(halves.reshape(len(batch), -1))
        scores = _normal_scores(ordered, order).reshape(halves.shape)
        middle = ordered.shape[1] // 2
        median = (ordered[:, middle - 1] + ordered[:, middle]) / 2
        # These distances fall and then rise, so a stable sort has only to merge two runs.
        distances, refolding = _sorted(np.abs(ordered - median[:, None]), kind="stable")
        folded_scores = _normal_scores(distances, order[refolding]).reshape(halves.shape)
        r_hat = np.fmax(gelman_rubin(scores), gelman_rubin(folded_scores))
        if halves.size != batch.size:  # Splitting an odd length left out the middle draws.
            ordered = np.sort(batch.reshape(len(batch), -1), axis=1)
        tails = [_ess(halves <= _quantile(ordered, share)[:, None, None]) for share in (0.05, 0.95)]
        results = np.array([r_hat, _ess(scores), np.minimum(*tails)])
        spread = ordered[:, -1] - ordered[:, 0]
    return Diagnostics(*np.where(np.isfinite(spread) & (spread > 0), results, np.nan))


def gelman_rubin(batch: Floats) -> Floats:
    """The classic potential scale reduction, on whole chains and raw values (Gelman and Rubin 1992)."""
    parameters, chains, length = batch.shape
    if chains < 2 or length < 2:
        return np.full(parameters, np.nan)
    with np.errstate(all="ignore"):
        means = batch.mean(axis=2)
        centred = batch - means[:, :, None]
        within = np.einsum("pcd,pcd->p", centred, centred) / (chains * (length - 1))
        return np.sqrt(means.var(axis=1, ddof=1) / within + (length - 1) / length)


def ess_of_mean(batch: Floats) -> Floats:
    """The effective sample size that sets the Monte Carlo error of each parameter's mean."""
    if batch.shape[2] < FEWEST_DRAWS:
        return np.full(len(batch), np.nan)
    with np.errstate(all="ignore"):
        return _ess(_split(batch))


def _split(batch: Floats) -> Floats:
    half = batch.shape[2] // 2
    if batch.shape[2] % 2:
        batch = np.delete(batch, half, axis=2)
    return batch.reshape(len(batch), -1, half)


def _quantile(ordered: Floats, share: float) -> Floats:
    below, fraction = divmod((ordered.shape[1] - 1) * share, 1)
    return ordered[:, int(below)] + fraction * (ordered[:, int(below) + 1] - ordered[:, int(below)])


@lru_cache(maxsize=2)
def _scores_by_half_rank(count: int) -> Floats:
    return special.ndtri((np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4))


def _sorted(rows: Floats, kind: Literal["stable"] | None = None) -> tuple[Floats, NDArray[np.intp]]:
    """Each row sorted, and the flat position that each value came from."""
    order = (np.argsort(rows, axis=1, kind=kind) + rows.shape[1] * np.arange(len(rows))[:, None]).ravel()
    return rows.ravel()[order].reshape(rows.shape), order


def _normal_scores(rows: Floats, order: NDArray[np.intp]) -> Floats:
    """The normal quantiles of the ranks in sorted `rows`, each put back at its flat position in `order`."""
    count, ordered = rows.shape[1], rows.ravel()
    table = _scores_by_half_rank(count)
    ordered_scores = np.tile(table[::2], len(rows))

    # Equal draws, which every rejected proposal leaves, share the mean of their ranks.
    equals_next = ordered[:-1] == ordered[1:]
    equals_next[count - 1 :: count] = False
    tied = np.flatnonzero(equals_next)
    if tied.size:
        run_starts = np.flatnonzero(np.diff(tied, prepend=-2) > 1)
        run_lengths = np.diff(run_starts, append=tied.size)
        shared = np.repeat(table[2 * (tied[run_starts] % count) + run_lengths], run_lengths)
        ordered_scores[tied] = ordered_scores[tied + 1] = shared

    scores = np.empty(rows.size)
    scores[order] = ordered_scores
    return scores


def _ess(batch: NDArray[Any], lags: int = _FIRST_LAGS) -> Floats:
    """By Geyer's initial monotone sequence. Only slow parameters pay for more than the first `lags`."""
    parameters, chains, length = batch.shape
    lags = min(lags, length)
    means = batch.mean(axis=2)
    padded = np.zeros((parameters, chains, fft.next_fast_len(length + lags, real=True)))
    np.subtract(batch, means[:, :, None], out=padded[:, :, :length])
    spectrum = fft.rfft(padded).view(float)
    squares = np.einsum("pcf,pcf->pf", spectrum, spectrum)
    covariance = fft.irfft(squares[:, ::2] + squares[:, 1::2], padded.shape[2])[:, :lags] / (chains * length)
    within = covariance[:, :1] * length / (length - 1)
    overall = covariance[:, :1] + means.var(axis=1, ddof=1, keepdims=True)
    correlation = 1 - (within - covariance) / overall
    correlation[:, 0] = 1

    pairs = correlation[:, 0 : lags - 1 : 2] + correlation[:, 1:lags:2]
    position = np.arange(pairs.shape[1])
    ends = ~(pairs > 0) | (2 * position + 1 >= length - 3)
    rows, end = np.arange(parameters), ends.argmax(axis=1)
    monotone_sum = np.minimum.accumulate(pairs, axis=1).sum(axis=1, where=position < end[:, None])
    last_even = correlation[rows, 2 * end]
    time = 2 * monotone_sum - 1 + np.where((last_even > 0) | (pairs[rows, end] >= 0), last_even, 0)
    total = chains * length
    ess = np.where(overall[:, 0] == 0, total, total / np.maximum(time, 1 / np.log10(total)))
    ess[~np.isfinite(overall[:, 0])] = np.nan
    unfinished = ~ends.any(axis=1)
    if unfinished.any():
        ess[unfinished] = _ess(batch[unfinished], length)
    return ess
