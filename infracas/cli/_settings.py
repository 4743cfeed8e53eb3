"""The server settings that ``infracas app``, ``infracas lab`` and Binder share."""

import os
import re
import sys
from pathlib import Path
from typing import Any, NoReturn

from jinja2 import BaseLoader, Environment, TemplateNotFound
from jinja2.bccache import Bucket, BytecodeCache
from jupyter_server.services.kernels.connection.channels import ZMQChannelsWebsocketConnection
from nbformat import NotebookNode
from nbformat.v4 import new_markdown_cell
from tornado.web import RequestHandler
from traitlets.config import Config

from .._workspace import SOCKET_LIMIT
from . import _scripts
from ._managers import SpareKernelManager, ThisPython

LESSON_TAG = "lesson"

_JUPYTER_FILES = Path(__file__).resolve().parent / "jupyter"
_SOCKET_COMPRESSION = {"compression_level": 1}
_HEADING = re.compile(r"^# +(.+?)\s*$", re.MULTILINE)
_COLOUR = re.compile(r"\x1b\[[\d;]*m")


def configure(config: Config) -> Config:
    """Add infracas's settings to the configuration of a Voila or Jupyter server, and return it."""
    # Voila's templates and JupyterLab's page settings are looked for on these paths and nowhere else.
    for variable in ("JUPYTER_PATH", "JUPYTER_CONFIG_PATH"):
        os.environ[variable] = os.pathsep.join(filter(None, [str(_JUPYTER_FILES), os.getenv(variable)]))

    voila = config.VoilaConfiguration
    voila.template = "offline"
    voila.allow_template_override = voila.allow_theme_override = "NO"
    voila.prelaunch_hook = _prepare_dashboard
    voila.page_config_hook = _name_scripts
    voila.multi_kernel_manager_class = config.ServerApp.kernel_manager_class = SpareKernelManager
    voila.kernel_spec_manager_class = config.ServerApp.kernel_spec_manager_class = ThisPython
    config.VoilaExecutor.startup_timeout = 300
    config.VoilaExecutor.on_cell_executed = _print_failure
    config.VoilaExecutor.cell_error_instruction = "The terminal that runs infracas shows the cause."
    config.VoilaExporter.extra_loaders = [_CompileOnce()]
    config.KernelManager.transport_encryption = "auto"

    for server in (config.Voila, config.ServerApp):
        server.tornado_settings.update(
            {"websocket_max_message_size": SOCKET_LIMIT, "compress_response": True}
        )
        server.kernel_websocket_connection_class = _PromptConnection
    config.Voila.tornado_settings.update({"websocket_compression_options": _SOCKET_COMPRESSION})
    config.ServerApp.websocket_compression_options = _SOCKET_COMPRESSION
    config.ServerApp.jpserver_extensions.update({_scripts.__name__: True})
    config.ServerApp.max_buffer_size = SOCKET_LIMIT

    # A dashboard sends bursts of messages and large maps; a limit would drop some without a word.
    config.ZMQChannelsWebsocketConnection.limit_rate = False

    # Closing a tab ends its kernel at once. This is for a browser that crashed or lost its connection.
    config.MappingKernelManager.cull_idle_timeout = 300
    config.MappingKernelManager.cull_interval = 30
    return config


class _PromptConnection(ZMQChannelsWebsocketConnection):
    """Sends each message at once. A small one would wait for the browser to acknowledge the last."""

    def connect(self) -> Any:
        self.websocket_handler.set_nodelay(True)
        return super().connect()


class _CompileOnce(BaseLoader):
    """Holds no template, but gives a cache to the new Jinja environment that Voila makes for each page."""

    def get_source(self, environment: Environment, template: str) -> NoReturn:
        environment.bytecode_cache = _TEMPLATES
        raise TemplateNotFound(template)


class _Compiled(BytecodeCache):
    def __init__(self) -> None:
        self._code: dict[str, bytes] = {}

    def load_bytecode(self, bucket: Bucket) -> None:
        bucket.bytecode_from_string(self._code.get(bucket.key, b""))

    def dump_bytecode(self, bucket: Bucket) -> None:
        self._code[bucket.key] = bucket.bytecode_to_string()


_TEMPLATES = _Compiled()


def _prepare_dashboard(handler: RequestHandler, notebook: NotebookNode, cwd: str) -> NotebookNode:
    """Turn a notebook into its dashboard: name the tab after its heading and drop the lesson."""
    # Reading the token sets its cookie, without which the page may not end its kernel when it closes.
    _ = handler.xsrf_token

    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    if heading := _HEADING.search(prose):
        notebook.metadata.setdefault("title", heading[1])
    notebook.cells = [cell for cell in notebook.cells if LESSON_TAG not in cell.metadata.get("tags", ())]
    if not notebook.cells:
        notebook.cells = [new_markdown_cell("This lesson has no dashboard. Open it in `infracas lab`.")]
    return notebook


def _name_scripts(page_config: dict[str, Any], *, base_url: str, **_: object) -> dict[str, Any]:
    """Tell the page where its scripts are. As a server extension, Voila would fetch MathJax from outside."""
    scripts = {name: _scripts.address(base_url, name) for name in ("voila", "widgets")}
    return page_config | {"scripts": scripts, "fullMathjaxUrl": None, "mathjaxConfig": None}


def _print_failure(*, execute_reply: dict[str, Any], **_: object) -> None:
    """Show a failed cell's traceback in the terminal. The page does not: it holds the server's paths."""
    for line in execute_reply["content"].get("traceback", ()):
        print(line if sys.stderr.isatty() else _COLOUR.sub("", line), file=sys.stderr, flush=True)
