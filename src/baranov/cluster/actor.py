"""The Ray actor. It holds one chain at a time, and keeps nothing that the driver could not send again."""

import gc
import os
import pickle
from collections import OrderedDict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import ray

if TYPE_CHECKING:
    from baranov.cluster.pool import Advanced, Segment, Setback
    from baranov.target import Target

_TARGETS_KEPT = 8
_OBJECTS_BETWEEN_COLLECTIONS = 50_000  # Frequent collections slow the imports.
_ONE_THREAD = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


class ChainActor:
    def __init__(self, environment: Mapping[str, str]) -> None:
        os.environ.update(_ONE_THREAD | dict(environment))
        gc.set_threshold(_OBJECTS_BETWEEN_COLLECTIONS)
        # Only now, because kernels look for their cache under HOME as they are imported.
        from baranov.cluster.segment import run_segment

        self._run_segment = run_segment
        self._targets: OrderedDict[str, Target] = OrderedDict()

    def version(self) -> str:
        from baranov import __version__

        return __version__

    def advance(self, segment: "Segment", shared_target: list[Any]) -> "Advanced | Setback":
        """The Target's reference comes in a list, so that Ray fetches it only if it is not here yet."""
        if segment.fit not in self._targets:
            self._targets[segment.fit] = pickle.loads(ray.get(shared_target[0]))
            if len(self._targets) > _TARGETS_KEPT:
                self._targets.popitem(last=False)
        self._targets.move_to_end(segment.fit)
        return self._run_segment(self._targets[segment.fit], segment)
