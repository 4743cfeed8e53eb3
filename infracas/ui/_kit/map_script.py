"""The map's JavaScript as one module, since a widget's script can import no file."""

import re
from pathlib import Path

_FOLDER = Path(__file__).with_name("map_js")
_IMPORT = re.compile(r'^import \{[^}]*\} from "\./(\w+)\.js";\n', re.MULTILINE)


def script(*names: str) -> str:
    """Return these files of ``map_js`` after all that they import. They share one scope."""
    sources: dict[str, str] = {}

    def add(name: str) -> None:
        if name not in sources:
            source = (_FOLDER / f"{name}.js").read_text(encoding="utf-8")
            for needed in _IMPORT.findall(source):
                add(needed)
            sources[name] = _IMPORT.sub("", source)

    for name in names:
        add(name)
    return "".join(sources.values())
