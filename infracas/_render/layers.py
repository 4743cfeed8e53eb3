"""What a dashboard can put on the map. A layer with a ``label`` appears in the legend.

In a cascade, ``steps`` gives the step from which each node or link is drawn, or at which alone each arrow is.
"""

from collections.abc import Callable, Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import shapely
from numpy.typing import ArrayLike

from .._style import theme


@dataclass(frozen=True)
class Marks:
    """Nodes in one colour, ``size`` times as large as usual; or a ring round each."""

    ids: Collection[str]
    colour: str
    label: str = ""
    size: float = 1.25
    ring: bool = False
    steps: ArrayLike | None = None


@dataclass(frozen=True)
class Heat:
    """Nodes coloured by a value. Those that are missing, or at or under ``low``, keep their own colour."""

    values: pd.Series
    label: str
    low: float = 0.0
    high: float = 1.0
    log: bool = False
    format: Callable[[float], str] = "{:.0%}".format

    def marks(self) -> Iterator[Marks]:
        values = self.values[self.values > self.low]
        scale = np.log if self.log else np.asarray
        share = (scale(values.to_numpy()) - scale(self.low)) / ((scale(self.high) - scale(self.low)) or 1)
        shade = np.clip(share * len(theme.HEAT), 0, len(theme.HEAT) - 1).astype(int)
        for i, colour in enumerate(theme.HEAT):
            yield Marks(values.index[shade == i], colour, size=1.05 + 0.05 * i)


@dataclass(frozen=True)
class Links:
    """Links, by their row in ``net.links``, in one colour; and straight ones between ``pairs`` of nodes."""

    rows: Collection[int]
    colour: str
    label: str = ""
    width: float = 3.0
    pairs: Sequence[tuple[str, str]] = ()
    steps: ArrayLike | None = None


@dataclass(frozen=True)
class Arrows:
    """Arrows from one node to another, linked or not."""

    pairs: Sequence[tuple[str, str]]
    colour: str = theme.INK
    label: str = ""
    width: float = 2.0
    steps: ArrayLike | None = None


@dataclass(frozen=True)
class Area:
    """A shapely polygon or line, in longitude and latitude (or plain x and y on a canvas)."""

    shape: shapely.Geometry
    colour: str = theme.BLUE
    label: str = ""
    opacity: float = 0.12


@dataclass(frozen=True)
class Shades:
    """Areas coloured by a value. Those whose value is missing, or at or under ``low``, are only outlined.

    ``shapes`` is a Series of polygons in the coordinates of ``Area``, or of points, which are drawn as discs.
    ``values`` is in the same order, and so are the ``names`` that the live map shows under the mouse.
    """

    shapes: pd.Series
    values: pd.Series
    label: str
    low: float = 0.0
    high: float = 1.0
    format: Callable[[float], str] = "{:.0%}".format
    names: Collection[str] | None = None

    def steps(self) -> np.ndarray:
        """Return each area's place in ``theme.SHADES``, or -1 for no colour."""
        values, count = np.asarray(self.values, dtype=float), len(theme.SHADES)
        share = np.nan_to_num((values - self.low) / ((self.high - self.low) or 1))
        return np.where(values > self.low, np.clip(share * count, 0, count - 1), -1).astype(int)


@dataclass(frozen=True)
class Badges:
    """A short text, such as a rank, in a disc beside a node or between two. The first lies on top."""

    texts: Mapping[Any, str]
    colour: str = theme.INK
    label: str = ""


Layer = Marks | Heat | Links | Arrows | Area | Shades | Badges
