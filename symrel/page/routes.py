"""What the page may ask for."""

from __future__ import annotations

import asyncio
import json
import threading
import uuid
from collections.abc import AsyncIterator, Callable
from pathlib import Path

from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import HTMLResponse, PlainTextResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from symrel.errors import InvalidInput, SymrelError
from symrel.files import read_bytes, read_text, write_file
from symrel.model.laws.named_laws import LAWS
from symrel.page.edits import edited
from symrel.page.messages import Message, failure
from symrel.page.outline import outline
from symrel.page.workers import Workers
from symrel.shipped import CLAIMS, shipped, title_of

_STATIC = Path(__file__).with_name("static")
#: stated here, since Windows takes them from its registry, where .js is often plain text
_TYPES = {".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
#: tells a reload from a new start of the command
_RUN = uuid.uuid4().hex
_JOBS = ("read", "formulas", "numbers", "check", "download", "listed", "drafted", "decoded")


class Routes:
    """`model` is the file that the command named. Unless it is shipped, it is the one file that Save may write."""

    def __init__(self, token: str, model: Path | None, workers: Workers) -> None:
        self._token, self._model, self._workers = token, model, workers
        self._own = model if model not in shipped().values() else None
        self._quick: dict[str, Callable[[Message], Message]] = {
            "start": self._start,
            "outline": lambda request: {"outline": outline(request["text"], request.get("seen", {}))},
            "edit": _edit,
            "save": self._save,
        }

    def app(self) -> Starlette:
        own = [Route("/static/{name}", _static), Route("/api/{name}", self._api, methods=["POST"])]
        return Starlette(routes=[Route("/", self._page), Mount(f"/{self._token}", routes=own)])

    async def _page(self, _: Request) -> Response:
        return HTMLResponse(read_text(_STATIC / "index.html").replace('"static/', f'"/{self._token}/static/'))

    async def _api(self, request: Request) -> Response:
        """The answer is lines of JSON."""
        name = request.path_params["name"]
        if name not in (*_JOBS, *self._quick):
            return PlainTextResponse("There is no such request.", 404)
        try:
            given = dict(await request.json())
            if name in _JOBS:
                return StreamingResponse(self._job(name, given, request), media_type="application/x-ndjson")
            answer = await run_in_threadpool(self._quick[name], given)
        except SymrelError as error:
            answer = failure(error)
        except (ValueError, TypeError, LookupError, AttributeError, RecursionError):
            return PlainTextResponse("The request is not understood.", 400)
        return Response(_line(answer), media_type="application/x-ndjson")

    async def _job(self, name: str, given: Message, request: Request) -> AsyncIterator[str]:
        """The job is cancelled when the page stops listening."""
        loop, queue, cancelled = asyncio.get_running_loop(), asyncio.Queue[Message | None](), threading.Event()

        def say(message: Message | None) -> None:
            if not cancelled.is_set():
                loop.call_soon_threadsafe(queue.put_nowait, message)

        def work() -> None:
            try:
                self._workers.run(name, given, say, cancelled)
            finally:
                say(None)

        threading.Thread(target=work).start()
        # Not every release of Uvicorn tells a response that nobody reads it.
        departure = asyncio.ensure_future(request.receive())
        departure.add_done_callback(lambda _: queue.put_nowait(None))
        try:
            while (message := await queue.get()) is not None:
                yield _line(message)
        finally:
            cancelled.set()
            departure.cancel()

    def _start(self, _: Message) -> Message:
        paths = [path for name, path in shipped().items() if not name.endswith(CLAIMS)]
        examples = [{"name": each.name, "title": title_of(each), "text": read_text(each)} for each in paths]
        model = self._model and {"name": self._model.name, "text": read_text(self._model), "own": bool(self._own)}
        laws = [{"name": law.name, "arguments": law.argument_names} for law in LAWS.values()]
        return {"examples": examples, "model": model, "place": str(self._model or ""), "laws": laws, "run": _RUN}

    def _save(self, request: Message) -> Message:
        """`saved` is the file's text as the page last knew it."""
        if self._own is None:
            raise InvalidInput("symrel serve was given no file", "Save a copy instead.")
        exists, text = self._own.exists(), request["text"]
        if exists and read_text(self._own) not in (request["saved"], text):
            remedy = "Save a copy under Download, or reload to see the file; Undo then brings your version back."
            raise InvalidInput(f"another program has changed {self._own.name}", remedy)
        write_file(self._own, text.replace("\n", "\r\n") if exists and b"\r\n" in read_bytes(self._own) else text)
        return {}


async def _static(request: Request) -> Response:
    found = next((each for each in _STATIC.iterdir() if each.name == request.path_params["name"]), None)
    if found is None or found.suffix not in _TYPES:
        return PlainTextResponse("There is no such file.", 404)
    return Response(found.read_bytes(), media_type=_TYPES[found.suffix])


def _edit(request: Message) -> Message:
    text = edited(request["text"], request["edits"])
    return {"text": text, "outline": outline(text, request.get("seen", {}))}


def _line(message: Message) -> str:
    return json.dumps(message, default=str) + "\n"
