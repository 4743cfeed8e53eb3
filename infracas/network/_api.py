"""What the rest of infracas uses of this package, beyond its public names."""

from ._damage import damage_chances, link_chances
from ._geometry import find_crs
from ._names import name_of, node_names
from ._network import Contents, findings, require_network
from ._parts import (
    describe_parts,
    find_links,
    link_ends,
    locate_links,
    parallel_number,
    part_ids,
    with_link_numbers,
)
from ._roles import Roles, find_roles
from ._tables import TEXT, cells_of, checked_numbers, id_text, refuse_rows

__all__ = [
    "TEXT",
    "Contents",
    "Roles",
    "cells_of",
    "checked_numbers",
    "damage_chances",
    "describe_parts",
    "find_crs",
    "find_links",
    "find_roles",
    "findings",
    "id_text",
    "link_chances",
    "link_ends",
    "locate_links",
    "name_of",
    "node_names",
    "parallel_number",
    "part_ids",
    "refuse_rows",
    "require_network",
    "with_link_numbers",
]
