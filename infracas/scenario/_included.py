"""A network inside a scenario's file: its GeoPackage, packed with zlib and written in base64."""

import base64
import tempfile
import zlib
from pathlib import Path

from .._workspace import UPLOAD_LIMIT
from ..errors import InputError
from ..hazards._api import brief
from ..network import Network

_NAME = "network.gpkg"


def pack(net: Network) -> str:
    with tempfile.TemporaryDirectory(prefix="infracas-") as folder:
        net.save(file := Path(folder, _NAME))
        if file.stat().st_size > UPLOAD_LIMIT:
            raise InputError(
                f"The network takes more than {UPLOAD_LIMIT >> 20} MB, which is too much for a scenario's "
                "file. Send it as a file of its own."
            )
        return base64.b64encode(zlib.compress(file.read_bytes())).decode()


def unpack(packed: object) -> Network:
    content = _inflated(packed)
    with tempfile.TemporaryDirectory(prefix="infracas-") as folder:
        (file := Path(folder, _NAME)).write_bytes(content)
        try:
            return Network.load(file)
        except InputError as error:
            raise InputError(f"The scenario's included network cannot be used: {error.cause}") from error


def _inflated(packed: object) -> bytes:
    if not isinstance(packed, str):
        raise InputError(f"The network's 'included' is {brief(packed)}; use the text that infracas wrote.")
    damaged = "The scenario's included network is cut short or was edited. Save the scenario again."
    stream = zlib.decompressobj()
    try:
        content = stream.decompress(base64.b64decode(packed.strip(), validate=True), UPLOAD_LIMIT + 1)
    except (ValueError, zlib.error) as error:
        raise InputError(damaged) from error
    if len(content) > UPLOAD_LIMIT:
        raise InputError(
            f"The scenario's included network unpacks to more than {UPLOAD_LIMIT >> 20} MB. "
            "Ask for the network as a file of its own."
        )
    if not stream.eof or stream.unused_data:
        raise InputError(damaged)
    return content
