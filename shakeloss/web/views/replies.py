"""Replies that are made once, off the event loop, and then served from it."""

import asyncio
import gzip
import hashlib
import re
from collections.abc import Callable, Hashable
from concurrent.futures import Future
from dataclasses import dataclass
from typing import Any, TypeVar

from fastapi import Request, Response
from pydantic_core import to_json
from starlette.concurrency import run_in_threadpool

from shakeloss.web.views.memory import Memory
from shakeloss.web.views.threads import Threads

T = TypeVar("T")

_MOST_BYTES = 32 * 2**20
_WORKERS = 4
_WORTH_PACKING = 1000
_TAKES_GZIP = re.compile(r"\bgzip\b(?!\s*;\s*q=0(\.0*)?\s*(,|$))", re.IGNORECASE)


@dataclass(frozen=True)
class _Reply:
    body: bytes
    is_packed: bool
    tag: str


class Replies:
    """Use it from the event loop only."""

    def __init__(self) -> None:
        self._kept = Memory(_MOST_BYTES)
        self._making: dict[Hashable, Future[_Reply]] = {}
        self._workers = {False: Threads(_WORKERS), True: Threads(1)}

    async def send(
        self,
        request: Request,
        key: Hashable,
        make: Callable[[], Any],
        *,
        media_type: str = "application/json",
        slow: bool = False,
    ) -> Response:
        """`make` runs in a thread, and gives bytes, a model, or JSON's types (NaN becomes null).

        `key` must hold all that the reply depends on, such as `(version.key, "point", x, y)`.
        """
        # Before the cache is asked, or a reply that is finished in between would be made again.
        making = self._making.get(key)
        making = None if making is None or making.done() else making
        if (reply := self._kept.peek(key)) is None:
            if making is None:
                making = self._workers[slow].submit(lambda: self._make(key, make, media_type))
                self._making = {k: each for k, each in self._making.items() if not each.done()}
                self._making[key] = making
            reply = await asyncio.wrap_future(making)

        headers = {"ETag": f"W/{reply.tag}", "Vary": "Accept-Encoding"}
        if reply.tag in request.headers.get("if-none-match", ""):
            return Response(status_code=304, headers=headers)
        if not reply.is_packed:
            return Response(reply.body, 200, headers, media_type)
        if takes_gzip(request):
            return Response(reply.body, 200, headers | {"Content-Encoding": "gzip"}, media_type)
        # Every browser takes gzip, so the plain text is not worth its room.
        return Response(
            await run_in_threadpool(gzip.decompress, reply.body), 200, headers, media_type
        )

    async def work(self, job: Callable[[], T], *, slow: bool = False) -> T:
        """`slow` jobs, such as those on a table of any size, queue apart from the others."""
        return await asyncio.wrap_future(self._workers[slow].submit(job))

    def _make(self, key: Hashable, make: Callable[[], Any], media_type: str) -> _Reply:
        reply = _encoded(make(), media_type)
        self._kept.keep(key, reply, len(reply.body))
        return reply


def takes_gzip(request: Request) -> bool:
    return bool(_TAKES_GZIP.search(request.headers.get("accept-encoding", "")))


def _encoded(value: Any, media_type: str) -> _Reply:
    body = value if isinstance(value, bytes) else to_json(value, inf_nan_mode="null")
    worth_it = len(body) >= _WORTH_PACKING and not media_type.startswith("image/")
    # Of the content, so that it stays right when an event is removed and its id comes back.
    tag = f'"{hashlib.sha256(body).hexdigest()[:32]}"'
    return _Reply(gzip.compress(body, 4, mtime=0) if worth_it else body, worth_it, tag)
