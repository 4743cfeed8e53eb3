"""The user's own folder: saved networks, editable notebooks, and views too large for an address."""

import hashlib
import os
import re
import unicodedata
from contextlib import suppress
from pathlib import Path

from .errors import InputError

UPLOAD_LIMIT = 200 * 2**20
"""The most bytes that one upload may hold."""

SOCKET_LIMIT = 5 * UPLOAD_LIMIT
"""The largest message that the server accepts.

A larger one is dropped without a word, so this is far above ``UPLOAD_LIMIT``: an upload that is
too large must arrive to be refused by name.
"""

VIEW_LIMIT = 2**20
"""The most bytes of one part of a page's state."""

MOST_VIEWS = 200
"""How many such parts the workspace keeps. Those used longest ago make room."""

READ_ONLY_VARIABLE = "INFRACAS_READ_ONLY"
BOKEH_VARIABLE = "INFRACAS_BOKEH"  # the address of BokehJS, which our servers give to a dashboard's kernel

_LONGEST_NAME = 60  # at four bytes a character, still within a file name's 255 bytes
_NOT_IN_A_NAME = re.compile(r'[<>:"/\\|?*]')
_WINDOWS_DEVICE = re.compile(r"(con|prn|aux|nul|com\d|lpt\d) *(\..*)?", re.IGNORECASE)


def home() -> Path:
    """Return ``$INFRACAS_HOME``, else ``~/infracas``. The folder may not exist yet.

    Where ``~/infracas`` holds the source code, as a clone or on Binder, it is ``~/infracas-workspace``.
    """
    return _homes()[0]


def _homes() -> list[Path]:
    """Return the folder to write to, and any other in which networks may have been saved."""
    if chosen := os.environ.get("INFRACAS_HOME"):
        return [Path(chosen).expanduser().absolute()]
    usual, beside = Path.home() / "infracas", Path.home() / "infracas-workspace"
    is_source = any((folder / "_workspace.py").is_file() for folder in (usual, usual / "infracas"))
    return [beside, usual] if is_source or beside.is_dir() else [usual]


def read_only() -> bool:
    """Tell whether this is a shared demo (``infracas app --read-only``), which stores nothing."""
    return os.environ.get(READ_ONLY_VARIABLE, "").casefold() not in ("", "0", "false", "no")


def saved_networks() -> dict[str, Path]:
    """Return the file of each saved network by its name, in alphabetical order."""
    found = (path for folder in reversed(_homes()) for path in (folder / "networks").glob("[!.]*.gpkg"))
    files = {path.stem: path for path in found if path.is_file()}
    return {name: files[name] for name in sorted(files, key=str.casefold)}


def network_path(name: str) -> Path:
    """Return the file to save the network ``name`` in, making its folder if need be.

    The name must be a file name on Windows, macOS and Linux alike, so that the folder can be shared.
    """
    if read_only():
        raise InputError("This server is read-only and saves nothing. Download the network instead.")
    stem = _file_stem(name)
    folder = home() / "networks"
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"The folder for saved networks cannot be made ({error.strerror}). "
            "Set INFRACAS_HOME to a folder you may write to."
        ) from error
    return folder / f"{stem}.gpkg"


def keep_view(text: str) -> str | None:
    """Store a part of a page's state and return its key, or ``None`` if it cannot be stored."""
    content = text.encode()
    if read_only() or len(content) > VIEW_LIMIT:
        return None
    key, folder = _view_key(content), home() / "views"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        draft = folder / f"{key}-{os.getpid()}.view"
        draft.write_bytes(content)
        kept = draft.replace(folder / f"{key}.view")
    except OSError:
        return None
    with suppress(OSError):  # another page may be making room too
        others = sorted(set(folder.glob("*.view")) - {kept}, key=os.path.getmtime, reverse=True)
        for file in others[MOST_VIEWS - 1 :]:
            file.unlink()
    return key


def kept_view(key: str) -> str:
    """Return what ``keep_view`` stored under a key, which may be any text."""
    if re.fullmatch("[0-9a-f]{24}", key):
        with suppress(OSError), (home() / "views" / f"{key}.view").open("rb") as file:
            if _view_key(content := file.read(VIEW_LIMIT)) == key:
                return content.decode()
    raise InputError(
        "It was too large for a link, so it was kept in a workspace, and this one does not have it. "
        "Ask for it as a file."
    )


def _view_key(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:24]


def is_plain_text(text: str) -> bool:
    """Tell whether text is free of control characters and of halves of characters.

    ``str.isprintable`` would also refuse a no-break space, the joiner within an emoji, and any newer emoji.
    """
    return not any(unicodedata.category(character) in ("Cc", "Cs") for character in text)


def _file_stem(name: str) -> str:
    stem = re.sub(r"\.gpkg$", "", name.strip(), flags=re.IGNORECASE) if isinstance(name, str) else ""
    if not stem:
        raise InputError("The network has no name. Give it one, such as 'my-region'.")
    if len(stem) > _LONGEST_NAME:
        raise InputError(f"The name has {len(stem):,} characters; use {_LONGEST_NAME} or fewer.")
    if _NOT_IN_A_NAME.search(stem) or not is_plain_text(stem) or stem.startswith("."):
        raise InputError(
            f"{stem!r} cannot be the name of a file. Use letters, digits, spaces, '-' and '_', "
            "and start with a letter or a digit."
        )
    if _WINDOWS_DEVICE.fullmatch(stem):
        raise InputError(f"Windows keeps the name {stem!r} for itself. Choose another.")
    return stem
