"""Starts the server, on the loopback interface only."""

from __future__ import annotations

import contextlib
import secrets
import signal
import socket
import sys
import threading
import webbrowser
from collections.abc import Iterator
from pathlib import Path

import uvicorn

from symrel.errors import InvalidInput
from symrel.files import read_text
from symrel.page.gate import TokenGate
from symrel.page.workers import Allowance, Workers
from symrel.shipped import locate

_LOOPBACK = "127.0.0.1"
#: A browser keeps drafts by port, so the same one is tried first each time. 0 is any that is free.
_PORTS = (*range(8642, 8652), 0)


def _listening(port: int | None) -> socket.socket:
    for each in _PORTS if port is None else [port]:
        with contextlib.suppress(OSError):
            return socket.create_server((_LOOPBACK, each))
    raise InvalidInput(f"the port {port} is in use, or not allowed", "Give another with --port, or leave it out.")


@contextlib.contextmanager
def prepared(
    model: Path | None, port: int | None, allowance: Allowance
) -> Iterator[tuple[str, uvicorn.Server, socket.socket]]:
    """The page's address, and a server that is to be run on this socket."""
    with _listening(port) as listener, contextlib.closing(Workers(allowance)) as workers:
        from symrel.page.routes import Routes  # slow to load, so the first worker starts meanwhile

        token, port = secrets.token_urlsafe(24), listener.getsockname()[1]
        app = TokenGate(Routes(token, model, workers).app(), token, port)
        config = uvicorn.Config(
            app, log_level="critical", lifespan="off", ws="none", proxy_headers=False, timeout_graceful_shutdown=1
        )
        yield f"http://{_LOOPBACK}:{port}/?token={token}", uvicorn.Server(config), listener


def serve(model: str | None, port: int | None, allowance: Allowance, *, browser: bool) -> None:
    """Until Ctrl-C."""
    path = locate(model).absolute() if model else None
    if path:
        read_text(path)  # a file that cannot be read is reported here, and a wrong model on the page
    with contextlib.suppress(KeyboardInterrupt), prepared(path, port, allowance) as (address, server, listener):
        for number in (signal.SIGINT, signal.SIGTERM):
            signal.signal(number, signal.default_int_handler)  # so that the workers and their folders are cleared away
        print(address, flush=True)
        print("Keep this window open while you use the page. Ctrl-C stops it.", file=sys.stderr)
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        server.run([listener])
