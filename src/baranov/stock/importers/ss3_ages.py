"""The age compositions of a Stock Synthesis data file, as one composition a year for each source."""

from collections import Counter, defaultdict

import numpy as np

from baranov.numerics.lanes import Floats
from baranov.stock.importers.assessment import NOT_FITTED, AgeSamples, Composition, Notes, Partition, pool
from baranov.stock.importers.ss3_file import Fleet, Ss3File
from baranov.stock.importers.ss3_rows import fleet_rows

_PARTITIONS: dict[float, Partition] = {0: "all", 1: "discarded", 2: "retained"}
_MALES, _BOTH_SEXES = 2, 3
_NO_AGEING_ERROR = 0.01


def single_year_bins(data: Ss3File, notes: Notes) -> range:
    """The bins up to the first that is wider than a year, which becomes the plus group."""
    edges = data.age_bins[data.age_bins <= data.oldest_age]
    if not len(edges):
        return range(0)
    count = int(np.sum(edges - edges[0] == np.arange(len(edges))))
    if 1 < count < len(data.age_bins):
        notes.assumed.append(
            f"The age bins from {edges[count - 1]} on are pooled, as they are not single ages."
        )
    return range(edges[0], edges[0] + count)


def age_samples(data: Ss3File, number: int, name: str, bins: range, notes: Notes) -> list[AgeSamples]:
    fitted, unfitted = fleet_rows(data, data.ages, number, f"{name}'s ages", notes)
    skipped = Counter({NOT_FITTED: len(unfitted)})
    grouped: dict[Partition, dict[int, list[Floats]]] = defaultdict(lambda: defaultdict(list))
    for row in fitted:
        if _is_conditional(data, row[6], row[7]):
            skipped["Conditional on length"] += 1
        elif len(bins) < 2:
            skipped["In bins wider than a year"] += 1
        elif row[8] <= 0 or row[4] not in _PARTITIONS or not _counts(data, row, bins).any():
            skipped["Without fish, a sample size or a known partition"] += 1
        else:
            grouped[_PARTITIONS[row[4]]][int(row[0])].append(row)
    for reason, count in skipped.items():
        notes.skip(reason, f"{name}'s ages", count)
    if any(len(rows) > 1 for by_year in grouped.values() for rows in by_year.values()):
        notes.assumed.append(f"Age compositions of {name} in one year are pooled by their sample sizes.")
    fleet = data.fleets[number - 1]
    return [_samples(data, fleet, name, partition, rows, bins) for partition, rows in grouped.items()]


def _is_conditional(data: Ss3File, lowest: float, highest: float) -> bool:
    if data.length_range_method == 3:
        edges = data.population_lengths
        first, last = (edges[0], edges[-1]) if len(edges) else (np.inf, 0)
    else:
        first, last = 1, len(data.population_lengths if data.length_range_method == 1 else data.data_lengths)
    return bool(lowest > max(first, 0) or 0 < highest < last)


def _counts(data: Ss3File, row: Floats, bins: range) -> Floats:
    halves = np.maximum(row[9:], 0).reshape(abs(data.sexes), -1)
    counts = halves.sum(0) if row[3] == _BOTH_SEXES else halves[-1 if row[3] == _MALES else 0]
    return np.append(counts[: len(bins) - 1], counts[len(bins) - 1 :].sum())


def _samples(
    data: Ss3File,
    fleet: Fleet,
    name: str,
    partition: Partition,
    by_year: dict[int, list[Floats]],
    bins: range,
) -> AgeSamples:
    samples = AgeSamples(name, partition, {}, fleet.age_error > 0, max(fleet.age_constant, 0))
    true_ages = np.arange(data.oldest_age + 1) + 0.5
    means, sds = {}, {}
    for year, rows in sorted(by_year.items()):
        counts = [_counts(data, row, bins) for row in rows]
        sizes = [row[8] for row in rows]
        samples.compositions[year] = pool(
            [Composition(size, count / count.sum()) for size, count in zip(sizes, counts, strict=True)], sizes
        )
        definition = int(rows[np.argmax(sizes)][5])
        # A negative deviation stands for a definition that is in the control file.
        if 1 <= definition <= len(data.ageing) and data.ageing[definition - 1, 1].min() >= 0:
            mean, sds[year] = data.ageing[definition - 1]
            means[year] = np.where(mean < 0, true_ages, mean)
    if any(
        sds[year].max() > _NO_AGEING_ERROR or np.abs(means[year] - true_ages).max() >= 0.5 for year in sds
    ):
        samples.ageing_mean, samples.ageing_sd = means, sds
    return samples
