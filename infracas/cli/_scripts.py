"""A page's scripts as three compressed files, which a browser keeps.

Voila and the widgets come in about a hundred pieces, and each piece names the next only once it has arrived.
A piece that is on the page already is not asked for, and one that is missing here is fetched as usual.
"""

import gzip
import hashlib
import re
from functools import cache
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jupyter_core.paths import jupyter_path
from jupyter_server.auth.decorator import allow_unauthenticated
from tornado.web import Application, RequestHandler
from voila.paths import collect_static_paths

_WIDGETS = ("@jupyter-widgets/jupyterlab-manager", "@bokeh/jupyter_bokeh", "anywidget", "jupyter-leaflet")
_CHANGES = {
    rb"(?m)^//# sourceMappingURL=.*": b"",
    # Every page would fetch MathJax, and put each label through it. Let it wait for a dollar or a backslash.
    rb"async typeset\((\w+)\)\{": rb"\g<0>if(!/[$\\\\]/.test(\1.textContent))return;",
    # The widgets wait two seconds for a model, and give up without a last look. A slow device is busy making
    # the models when that time ends, and would show no page at all.
    rb'(?<=\})throw (?:new )?Error\("widget model not found"\)': (
        rb"if(this.has_model(arguments[0]))return this.get_model(arguments[0]);\g<0>"
    ),
}
"""Patterns in the scripts, and what takes their place. One that is not found changes nothing."""


def _voila() -> list[Path]:
    """Return the pieces that Voila's first script names, and then that script."""
    folders = map(Path, collect_static_paths(["voila", "nbconvert"], "lab"))
    first = next(folder / "voila.js" for folder in folders if (folder / "voila.js").is_file())
    numbers = sorted(set(re.findall(r"\.e\((\d+)\)", first.read_text(encoding="utf-8"))))
    return [*filter(Path.is_file, (first.with_name(f"{number}.voila.js") for number in numbers)), first]


def _widgets() -> list[Path]:
    pieces: list[Path] = []
    for name in _WIDGETS:
        if folder := next(filter(Path.is_dir, map(Path, jupyter_path("labextensions", name))), None):
            pieces += sorted(folder.glob("static/[0-9]*.js"))
    return pieces


def _bokeh() -> list[Path]:
    return [Path(find_spec("bokeh").origin).parent / "server/static/js/bokeh.min.js"]  # type: ignore


_PIECES = {"voila": _voila, "widgets": _widgets, "bokeh": _bokeh}


def address(base_url: str, name: str) -> str:
    """Return where a script is served. The address changes when its content does."""
    return f"{base_url}voila/scripts/{name}.js?v={_version(name)}"


def serve(app: Application) -> None:
    """Add the scripts to a server, and let browsers keep the extensions' files, whose names are hashes."""
    voila = f"{app.settings['base_url']}voila"
    app.add_handlers(".*", [(rf"{re.escape(voila)}/scripts/({'|'.join(_PIECES)})\.js", _Script)])
    kept = app.settings.get("static_immutable_cache", ())
    app.settings["static_immutable_cache"] = [*kept, f"{voila}/labextensions/"]


def _load_jupyter_server_extension(server: Any) -> None:
    serve(server.web_app)


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


@cache
def _version(name: str) -> str:
    return hashlib.sha256(_source(name)).hexdigest()[:16]


@cache
def _source(name: str) -> bytes:
    source = b"\n;".join(piece.read_bytes() for piece in _PIECES[name]())
    for pattern, replacement in _CHANGES.items():
        source = re.sub(pattern, replacement, source)
    return source


@cache
def _compressed(name: str) -> bytes:
    return gzip.compress(_source(name), compresslevel=5)


class _Script(RequestHandler):
    @allow_unauthenticated
    def get(self, name: str) -> None:
        self.set_header("Content-Type", "text/javascript; charset=utf-8")
        self.set_header("Cache-Control", "public, max-age=31536000, immutable")
        if "gzip" in self.request.headers.get("Accept-Encoding", ""):
            self.set_header("Content-Encoding", "gzip")
            self.write(_compressed(name))
        else:
            self.write(_source(name))
