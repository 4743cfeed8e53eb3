"""Whether leaving the page would lose work. An address holds the settings, and the mends of one origin."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from typing import NamedTuple

from ....network import Network
from .recipe import Recipe
from .uploads import Upload


class Draft(NamedTuple):
    """A network, and all that it was made from."""

    net: Network
    recipe: Recipe
    mends: object
    uploads: Sequence[Upload]


class Kept:
    """What has been saved or downloaded: the last draft of each origin, and every upload that went in."""

    def __init__(self) -> None:
        self._drafts: dict[Hashable, Draft] = {}
        self._uploads: set[Upload] = set()

    def add(self, draft: Draft) -> None:
        self._drafts[draft.recipe.origin] = draft
        self._uploads.update(draft.uploads)

    def lacks(
        self,
        uploads: Iterable[Upload],
        shown: Recipe | None,
        mends: Mapping[Hashable, object],
        chosen: Hashable,
    ) -> bool:
        """Tell whether any work is not kept. The address holds the mends of the ``chosen`` origin."""
        kept = {origin: draft.mends for origin, draft in self._drafts.items()}
        changed = {origin for origin in mends if mends[origin] != kept.get(origin, ())}
        if shown is not None and shown.has_files:
            draft = self._drafts.get(shown.origin)
            if draft is None or draft.recipe != shown or shown.origin in changed:
                return True
        unkept = any(upload.files and upload not in self._uploads for upload in uploads)
        return unkept or any(mends[origin] for origin in changed - {chosen})
