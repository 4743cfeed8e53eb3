"""A map for a notebook's own cells and widgets."""

from collections.abc import Callable
from typing import Any

import ipywidgets as widgets
import traitlets

from .._core import as_ids, flag, integer
from .._render import Marks, theme
from ..errors import InputError
from ..network import Network
from ..network._api import require_network
from ..typing import NodeIds
from ._kit import Film, LiveMap, stylesheet
from ._values import Values, showing


class NetworkMap(widgets.VBox):
    """A map of a network, to leave as the last line of a cell or to put among your own ipywidgets.

    It pans, zooms, searches, describes the node under the mouse, plays cascades, and downloads itself as PNG
    or SVG. It keeps a copy of the network, so later edits do not change it.

    Parameters
    ----------
    net
        The network. One without coordinates is laid out from its links.

    Attributes
    ----------
    step
        The step of the cascade on the map, from 0. Set it, ``observe`` it, or ``link`` it to a slider; a step
        past the end shows the last. While a cascade plays it waits, and follows when the player stops.
    caveat
        Words to print under a downloaded map, after the network's own note.

    Examples
    --------
    >>> net = ic.datasets.load("toy")
    >>> chart = ic.ui.NetworkMap(net)
    >>> chart.on_click(lambda node: chart.show(ic.fcas.simulate(net, node), mark=node))
    >>> chart.show([{"ridge"}, {"valley", "old-town"}])
    >>> chart.step = 1
    """

    step = traitlets.Any(0)
    caveat = traitlets.Unicode()

    def __init__(self, net: Network) -> None:
        self._net, self._map, self._output = require_network(net).replace(), LiveMap(), widgets.Output()
        super().__init__([widgets.HTML(stylesheet(), layout={"display": "none"}), self._map, self._output])
        self._map.paint(self._net)
        self._map.stepper.slider.observe(self._stepped, "value")
        traitlets.dlink((self, "caveat"), (self._map, "caveat"))

    def show(
        self, values: Values | None = None, mark: NodeIds = (), *, log: bool = False, play: bool = True
    ) -> None:
        """Colour the nodes or play a cascade, in place of what the map showed. The view stays.

        Parameters
        ----------
        values
            One of these, or ``None`` for the bare network:

            - Numbers in any unit, as a Series or dict by node id. Zeros and missing values stay uncoloured.
              A Series' name labels the legend.
            - Categories, as a Series or dict of texts by node id. Past eight, the rarest share a colour.
            - A list with a set of ids for each step. A node fails at the first step that names it.
            - A table by node id with a column ``step`` and perhaps a ``cause``, as ``trace()`` returns it.
            - A result. That of ``fcas``, ``service`` or a scenario plays its typical run, and that of
              ``overload.cascade`` its steps. Any other shows its ``probability``.
        mark
            The ids of the nodes to draw a ring round.
        log
            Whether the colours follow the logarithm of numbers. Only those above zero are coloured then.
        play
            Whether a cascade starts to play. If not, it stands at its last step.

        Examples
        --------
        >>> net = ic.datasets.load("toy")
        >>> chart = ic.ui.NetworkMap(net)
        >>> chart.show({"ridge": "old", "harbor": "new"}, mark="ridge")
        >>> chart.show(ic.fcas.simulate(net, "harbor", rules=ic.fcas.Rules(fuel="nearest")), play=False)
        >>> chart.step
        3
        """
        shown, play, marked = showing(self._net, values, flag("log", log)), flag("play", play), as_ids(mark)
        self._net.locate(marked)
        layers = [*shown.layers, Marks(marked, theme.INK, ring=True)]
        last = max(len(shown.captions) - 1, 0)
        self._map.paint(self._net, *layers, film=Film(shown.captions), step=0 if play else last)
        if play and last:
            self._map.stepper.play()
        self._map.annotate(*shown.remarks)

    def on_click(self, action: Callable[[str], object] | None) -> None:
        """Call a function when a node is clicked, or picked in the search box, in place of the last one.

        Parameters
        ----------
        action
            Takes the node's id. What it prints, and any error, appears under the map. ``None`` calls nothing.

        Examples
        --------
        >>> chart = ic.ui.NetworkMap(ic.datasets.load("toy"))
        >>> chart.on_click(lambda node: chart.show(mark=node))
        """
        self._map.on_click(self._in_sight(action))

    def on_link_click(self, action: Callable[[int], object] | None) -> None:
        """Call a function when a link is clicked, or picked in the search box, in place of the last one.

        Parameters
        ----------
        action
            Takes the link's position in ``net.links``. What it prints, and any error, appears under the map.
            With ``None``, links cannot be clicked.

        Examples
        --------
        >>> net = ic.datasets.load("toy")
        >>> ic.ui.NetworkMap(net).on_link_click(lambda row: print(net.links.iloc[row]))
        """
        self._map.on_link_click(self._in_sight(action))

    def fit(self, ids: NodeIds = ()) -> None:
        """Move the view to some nodes.

        Parameters
        ----------
        ids
            The nodes to show. Without any, the whole network is shown.

        Examples
        --------
        >>> ic.ui.NetworkMap(ic.datasets.load("toy")).fit(["harbor", "docks"])
        """
        self._map.fit(as_ids(ids))

    @traitlets.observe("step")
    def _go_to_step(self, change: Any) -> None:
        self._map.stepper.slider.value = change.new

    @traitlets.validate("step")
    def _within_cascade(self, proposal: Any) -> int:
        return min(integer("step", proposal.value, 0), self._map.stepper.slider.max)

    def _stepped(self, change: Any) -> None:
        if self._map.stepper.hearing:
            with self._output:
                self.step = change.new
        else:
            self.step = change.new

    def _in_sight(self, action: Callable[[Any], object] | None) -> Callable[[Any], None] | None:
        """Wrap a callback, whose words and errors a notebook would show nowhere."""
        if action is None:
            return None
        if not callable(action):
            cause = f"action must be a function, not {type(action).__name__}."
            raise InputError(cause, remedy="Pass its name, without brackets.", argument="action")

        def call(clicked: object) -> None:
            self._output.clear_output()
            with self._output:
                action(clicked)

        return call


def draw(net: Network, values: Values | None = None, *, mark: NodeIds = (), log: bool = False) -> NetworkMap:
    """Return a map of a network, to leave as the last line of a notebook cell.

    Parameters
    ----------
    net
        The network. One without coordinates is laid out from its links.
    values
        Numbers in any unit or categories, by node id, by which to colour the nodes; or a cascade to play.
        ``NetworkMap.show`` lists the forms.
    mark
        The ids of the nodes to draw a ring round.
    log
        Whether the colours follow the logarithm of ``values``. Only values above zero are coloured then.

    Returns
    -------
    NetworkMap
        The map. It keeps a copy of the network, so later edits do not change it.

    Examples
    --------
    >>> net = ic.datasets.load("toy")
    >>> chart = ic.ui.draw(net, net.nodes["demand"], mark="ridge")
    >>> chart = ic.ui.draw(net, ic.fcas.simulate(net, "ridge"))
    """
    chart = NetworkMap(net)
    chart.show(values, mark, log=log)
    return chart
