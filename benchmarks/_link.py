"""A slow link to a local server: a proxy that delays and rations all bytes, the WebSocket's too."""

import asyncio
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from tests.browser.harness import free_port

BITS_A_SECOND = 10e6
ROUND_TRIP = 0.1  # seconds
_HEADERS = 40  # bytes of TCP and IP that go with each piece


class _Direction:
    """One way along the link. All connections share its rate."""

    def __init__(self) -> None:
        self._free_at = 0.0

    async def carry(self, source: asyncio.StreamReader, target: asyncio.StreamWriter) -> None:
        loop, piece = asyncio.get_running_loop(), b"-"
        while piece:
            piece = b""
            with suppress(OSError):
                piece = await source.read(8192)
            self._free_at = max(self._free_at, loop.time()) + 8 * (len(piece) + _HEADERS) / BITS_A_SECOND
            loop.call_at(self._free_at + ROUND_TRIP / 2, self._deliver, target, piece)
            await asyncio.sleep(self._free_at - loop.time() - 0.01)  # so that connections take turns

    @staticmethod
    def _deliver(target: asyncio.StreamWriter, piece: bytes) -> None:
        if not piece:
            target.close()
        elif not target.is_closing():
            target.write(piece)


@contextmanager
def slow_link(port: int) -> Iterator[str]:
    """Yield an address that leads to this local port. A new connection costs a round trip, as TCP's does."""
    up, down, own = _Direction(), _Direction(), free_port()
    listening, done = threading.Event(), threading.Event()

    async def connect(from_browser: asyncio.StreamReader, to_browser: asyncio.StreamWriter) -> None:
        with suppress(OSError, asyncio.CancelledError):
            await asyncio.sleep(ROUND_TRIP)
            from_server, to_server = await asyncio.open_connection("127.0.0.1", port)
            await asyncio.gather(up.carry(from_browser, to_server), down.carry(from_server, to_browser))

    async def serve() -> None:
        server = await asyncio.start_server(connect, "127.0.0.1", own)
        listening.set()
        await asyncio.to_thread(done.wait)
        server.close()

    thread = threading.Thread(target=asyncio.run, args=[serve()])
    thread.start()
    listening.wait()
    try:
        yield f"http://127.0.0.1:{own}"
    finally:
        done.set()
        thread.join()
