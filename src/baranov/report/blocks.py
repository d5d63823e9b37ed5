"""What a section of a report is made of. All text is plain: the page escapes it."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal

import pandas as pd

if TYPE_CHECKING:
    from matplotlib.axes import Axes

Tone = Literal["plain", "lead", "note", "good", "caution", "bad"]
Painter = Callable[["Axes"], object]
Write = Callable[[str, bytes], object]
"""Stores content under a relative path, such as `figures/catch.png`."""


@dataclass(frozen=True)
class Text:
    """A paragraph; or, as a cell of a `Table`, a coloured label."""

    text: str
    tone: Tone = "plain"


@dataclass(frozen=True)
class Heading:
    text: str


@dataclass(frozen=True)
class Terms:
    """Terms in bold, each followed by its explanation."""

    items: Mapping[str, str]


@dataclass(frozen=True)
class Code:
    text: str


@dataclass(frozen=True)
class Table:
    """Shown without its index. Numbers are rounded, and a false `converged` is marked."""

    frame: pd.DataFrame
    caption: str = ""


@dataclass(frozen=True)
class Figure:
    """A grid of titled panels, in the page and in `figures/NAME.png`.

    Each painter draws on its own axes when the page is written. `legend` maps a label to the
    keywords of a matplotlib line. Sizes are in inches; a figure is 11 wide.
    """

    name: str
    title: str
    caption: str
    panels: Mapping[str, Painter]
    _: KW_ONLY
    x_label: str = ""
    y_label: str = ""
    legend: Mapping[str, Mapping[str, Any]] = field(default_factory=dict)
    columns: int = 4
    panel_height: float = 1.5
    tick_room: float = 0.55
    """The space to the left of each panel, and `tick_depth` that below it, for tick labels."""
    tick_depth: float = 0.25
    log_y: bool = False
    share_y: bool = False


@dataclass(frozen=True)
class Choice:
    """A menu that shows one option's blocks at a time. Menus with the same label move together."""

    label: str
    options: Mapping[str, Sequence["Block"]]


@dataclass(frozen=True)
class Details:
    """Blocks that stay folded until the reader opens them."""

    summary: str
    blocks: Sequence["Block"]


Block = Text | Heading | Terms | Code | Table | Figure | Choice | Details


@dataclass(frozen=True)
class Section:
    """An entry of the page's contents, left out if it has no blocks. `tables` go to `tables/NAME.csv`."""

    title: str
    blocks: Sequence[Block]
    tables: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    _: KW_ONLY
    headline: str = ""
    """Of one of the `extras`: a sentence for the opening section and the command's closing summary."""
    warnings: Sequence[str] = ()
    """Likewise, for the top of the page and the closing summary."""
