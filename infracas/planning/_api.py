"""What the rest of infracas uses of this package, beyond its public names."""

from ._rules import ModelRules, choose_rules, names_systems
from ._service import assumed_hours

__all__ = ["ModelRules", "assumed_hours", "choose_rules", "names_systems"]
