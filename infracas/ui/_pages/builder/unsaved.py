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

    def lacks_files(self, uploads: Iterable[Upload]) -> bool:
        return any(upload.files and upload not in self._uploads for upload in uploads)

    def lacks_build(self, recipe: Recipe, mends: object) -> bool:
        """Tell whether this network needs uploads, and has not been kept as it is."""
        draft = self._drafts.get(recipe.origin)
        return recipe.has_files and (draft is None or (draft.recipe, draft.mends) != (recipe, mends))

    def lacks_mends(self, by_origin: Mapping[Hashable, object]) -> bool:
        kept = {origin: draft.mends for origin, draft in self._drafts.items()}
        return any(mends and mends != kept.get(origin) for origin, mends in by_origin.items())
