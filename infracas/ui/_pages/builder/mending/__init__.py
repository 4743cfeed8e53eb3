"""Mend a network by clicking on the map. Only ``panel``, ``form`` and ``ledger`` have widgets."""

from .outcome import EDITED
from .panel import Mending

__all__ = ["EDITED", "Mending"]
