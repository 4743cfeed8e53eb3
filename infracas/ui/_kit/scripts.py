"""The kit's JavaScript files joined into one module, since a widget's script can import no file."""

import re
from pathlib import Path

_KIT = Path(__file__).parent
_IMPORT = re.compile(r'^import \{[^}]*\} from "(\.[^"]+)";\n', re.MULTILINE)


def script(name: str) -> str:
    """Return the file at this path in the kit after all that it imports. They share one scope."""
    sources: dict[Path, str] = {}

    def add(path: Path) -> None:
        if path not in sources:
            source = path.read_text(encoding="utf-8")
            for needed in _IMPORT.findall(source):
                add((path.parent / needed).resolve())
            sources[path] = _IMPORT.sub("", source)

    add(_KIT / name)
    return "".join(sources.values())
