"""Everything that a build follows from, so that it can run in the background and need not run twice."""

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from .... import datasets, gis
from ...._core import stage
from ....network import Network
from ....typing import Progress
from .people import People
from .sources import SavedFile
from .systems import System
from .uploads import Upload


@dataclass(frozen=True)
class Recipe:
    """``uploads`` holds the layers by role, one ``osm`` file, one ``network``, or none if it is ``saved``.

    Recipes with the same ``origin`` build the same place, and so share their mends. Distances are in metres.
    """

    origin: Hashable
    uploads: Mapping[str, Upload]
    saved: SavedFile | None
    systems: Sequence[System]
    people: People | None
    snap: float
    max_distance: float
    direct_lines: bool
    typical_ratings: bool

    @property
    def opens(self) -> bool:
        """Whether the network is read whole, and not built from layers."""
        return self.saved is not None or "network" in self.uploads

    @property
    def has_files(self) -> bool:
        """Whether it needs anything that was uploaded."""
        areas = self.people is not None and self.people.areas is not None
        return bool(self.systems) or areas or any(upload.files for upload in self.uploads.values())

    def build(self, progress: Progress) -> Network:
        opened = self.uploads["network"].net if "network" in self.uploads else None
        opened = self.saved.read() if self.saved else opened
        stages = 1 + len(self.systems)
        net = opened or self._from_layers(stage(progress, 0, stages))
        for index, system in enumerate(self.systems, start=1):
            stage(progress, index, stages)(0, 1)
            net = system.add_to(net, self.snap, self.max_distance)
        if self.people is not None:
            net = self.people.add_to(net, self.max_distance)
        return net

    def _from_layers(self, progress: Progress) -> Network:
        options: dict[str, Any] = {"columns": {}, "keep": {}}
        for role, upload in self.uploads.items():
            if role == "osm":
                options |= {"osm": upload.chosen_rows(), "keep": upload.keep_of_layers()}
            else:
                options[role], options["keep"][role] = upload.for_builder()
                options["columns"][role] = upload.settings.columns
        net = gis.build_network(
            **options,
            snap=self.snap,
            max_distance=self.max_distance,
            direct_lines=self.direct_lines,
            typical_ratings=self.typical_ratings,
            progress=progress,
        )
        if not any(upload.files for upload in self.uploads.values()):  # an example keeps its credit
            origin = datasets.load("new-york").metadata
            net.metadata |= {key: origin[key] for key in ("note", "source", "licence")}
        return net
