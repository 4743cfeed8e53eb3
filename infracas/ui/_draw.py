"""A map for a notebook cell."""

import ipywidgets as widgets
import pandas as pd

from .._core import as_id, as_ids, flag
from .._render import Heat, Layer, Marks, amount, theme
from ..errors import InputError
from ..network import Network
from ..network._api import require_network
from ..typing import NodeIds
from ._kit import NetworkMap, stylesheet


def draw(
    net: Network, values: pd.Series | None = None, *, mark: NodeIds = (), log: bool = False
) -> widgets.Widget:
    """Return a map of a network, to leave as the last line of a notebook cell.

    Parameters
    ----------
    net
        The network. One without coordinates is laid out from its links.
    values
        Numbers in any unit, indexed by node id, by which to colour the nodes. Zeros and missing values stay
        uncoloured. The Series' name labels the legend.
    mark
        The ids of the nodes to draw a ring round.
    log
        Whether the colours follow the logarithm of ``values``. Only values above zero are coloured then.

    Returns
    -------
    ipywidgets.Widget
        A map that pans and zooms, and describes the node under the mouse. It keeps a copy of the network, so
        later edits do not change it.

    Examples
    --------
    >>> net = ic.datasets.load("toy")
    >>> chart = ic.ui.draw(net, net.nodes["demand"], mark="ridge")
    """
    net, log = require_network(net).replace(), flag("log", log)
    net.locate(mark)
    chart = NetworkMap()
    layers: list[Layer] = []
    if values is not None:
        if not isinstance(values, pd.Series) or not pd.api.types.is_numeric_dtype(values):
            raise InputError("values must be a Series of numbers indexed by node id; to ring ids, use mark=.")
        numbers = values.astype(float).rename(index=as_id).dropna()
        net.locate(numbers.index)
        label = str(values.name or "value").replace("_", " ")
        shown = numbers[numbers > 0] if log else numbers[numbers != 0]
        if len(shown):
            low = shown.min() if log else min(0, shown.min())
            layers.append(Heat(shown, label, low - 1e-9 * abs(low), shown.max(), log, amount))
        chart.describe = lambda node: f"{label}: {amount(numbers.get(node))}"
    chart.paint(net, *layers, Marks(as_ids(mark), theme.INK, ring=True))
    return widgets.VBox([widgets.HTML(stylesheet()), chart])
