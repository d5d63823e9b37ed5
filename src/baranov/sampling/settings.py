"""How one chain is sampled."""

from typing import Literal

from pydantic import BaseModel, ConfigDict, Field


class SamplerSettings(BaseModel):
    """An iteration is one sweep over the blocks (`mh`) or one trajectory (`nuts`)."""

    model_config = ConfigDict(extra="forbid", frozen=True)

    sampler: Literal["mh", "nuts"] = "mh"
    warmup: int | None = Field(None, ge=0)
    """Iterations of the sampler that tune it and are discarded. None leaves the choice to the sampler."""
    thin: int | None = Field(None, ge=1)
    """Iterations for each kept draw. None leaves the choice to the sampler."""
    blocks: dict[str, list[str]] = {}
    """Metropolis-Hastings groups that replace the model's: variables, or names with `*` as a wildcard."""
    target_acceptance: float | None = Field(None, gt=0, lt=1)
    """For NUTS. A higher one takes shorter steps, which diverge less often."""
    max_tree_depth: int = Field(10, ge=1, le=15)
