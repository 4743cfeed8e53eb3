"""The network picker, kept in step with the network that a scenario names."""

from dataclasses import replace

from ....network import Network
from ....scenario import Scenario
from ....scenario._api import Source, source_of
from ..._kit import Picker, controls
from . import examples

_INCLUDED = "given:file"


class ScenarioPicker(Picker):
    """A picker that turns a choice into a scenario, and a scenario into a choice.

    It also offers the last network that came inside a scenario's file.
    """

    _included: Network | None = None

    def opening(self) -> Scenario:
        """Return the scenario that the chosen network opens on."""
        key, net = self.list.value, self.net
        if key in ("given", _INCLUDED):
            source = Source(net, included=key == _INCLUDED)
        elif key.startswith("saved:"):
            source = Source(net, "saved", key.removeprefix("saved:"))
        else:
            source = Source(net, "dataset", key)
        return examples.opening(net).replace(network=source)

    def adopt(self, scenario: Scenario) -> Scenario:
        """Return a notebook's scenario on the picker's copy of its network.

        If that network was saved and has changed since, the scenario stays on the one that it has.
        """
        source = source_of(scenario)
        unnamed = source.included or (source.kind == "saved" and not source.is_current())
        return scenario.replace(network=Source(self.net) if unnamed else replace(source, net=self.net))

    def up_to_date(self, scenario: Scenario) -> Scenario:
        """Return a scenario on its network as that is now, without the nodes that have been removed.

        Links go by their rows, so they and the measures are dropped if any rows have changed.
        """
        source = source_of(scenario)
        net = self.by_key(_key(source)) if source.kind == "saved" else self.latest(source.net)
        if net is source.net:
            return scenario
        links, ids = ["source", "target"], net.nodes.index
        if not (net.links[links].equals(source.net.links[links]) and ids.equals(source.net.nodes.index)):
            scenario = scenario.replace(failed_links=(), protected_links=(), measures=())
        return scenario.replace(
            network=replace(source, net=net),
            failed=[node for node in scenario.failed if node in net.nodes.index],
            protected=[node for node in scenario.protected if node in net.nodes.index],
        )

    def sync(self, scenario: Scenario) -> None:
        """Show a scenario's network as the chosen one, adding it to the list if need be."""
        source = source_of(scenario)
        key = _key(source)
        if source.included and source.net is not self._included:
            self._included = source.net
            controls.offer(self.list, self._options(), key)
        elif key != self.list.value:
            self.rescan()
            options = dict(self.list.options)
            controls.offer(
                self.list, options if key in options.values() else options | {source.name: key}, key
            )
        self.describe()

    def by_key(self, key: str) -> Network:
        return self._included if key == _INCLUDED and self._included is not None else super().by_key(key)

    def _options(self) -> dict[str, str]:
        if self._included is None:
            return super()._options()
        return super()._options() | {f"From the file: {self._included.name or 'its network'}": _INCLUDED}


def _key(source: Source) -> str:
    if source.included:
        return _INCLUDED
    return {"dataset": source.name, "saved": f"saved:{source.name}"}.get(source.kind or "", "given")
