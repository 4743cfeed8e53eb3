"""Open a scenario's file."""

from pathlib import Path

from .._core import flag
from ..errors import InputError
from ..typing import FilePath
from . import _file
from ._scenario import Scenario, own_curves


def load(path: FilePath, *, accept_changes: bool = False) -> Scenario:
    """Open a scenario file.

    Parameters
    ----------
    path
        The file. It may hold its network; one that it names by a path is looked for from the file's own
        folder. A user's own hazard opens only once its class has been defined; nothing is imported for it.
    accept_changes
        Whether to open it even if the network has changed since it was saved.

    Returns
    -------
    Scenario
        Its ``run`` gives the numbers that the saved one gave.

    Examples
    --------
    >>> ic.scenario.Scenario("toy", failed="downtown").save("downtown.json")
    >>> ic.scenario.load("downtown.json").failed
    ('downtown',)
    """
    accept_changes = flag("accept_changes", accept_changes)
    content, file = _file.read(path)
    scenario, changed = receive(content, file.name, file.parent)
    if changed and not accept_changes:
        raise InputError(
            f"The network has changed since {file.name} was saved, so the numbers may differ.",
            remedy="To run it on the network as it is now, pass accept_changes=True "
            "(on the command line, --accept-changes).",
            argument="accept_changes",
        )
    return scenario


def receive(content: bytes, name: str, folder: Path | None = None) -> tuple[Scenario, bool]:
    """Return a file's scenario, and whether its network has changed. Without a folder no path is opened."""
    arguments, changed = _file.decode(content, name, folder)
    scenario = Scenario(**arguments)
    # A file spells the default curves out. They must still change with the model.
    return scenario.replace(fragility=own_curves(scenario)), changed
