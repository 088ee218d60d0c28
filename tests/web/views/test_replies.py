import asyncio
import threading

import pytest
from fastapi import HTTPException, Request

from shakeloss.web.views import threads
from shakeloss.web.views.replies import Replies

REQUEST = Request({"type": "http", "headers": []})


def test_a_reply_is_made_once_and_outlasts_the_reader_who_first_asked():
    replies, go, made = Replies(), threading.Event(), []

    def make():
        made.append(go.wait(10))
        return b"reply"

    async def read():
        first, second = (asyncio.create_task(replies.send(REQUEST, "key", make)) for _ in "ab")
        await asyncio.sleep(0)
        first.cancel()
        await asyncio.wait([first])
        go.set()
        return (await second).body, (await replies.send(REQUEST, "key", make)).body

    assert asyncio.run(read()) == (b"reply", b"reply")
    assert made == [True]


def test_a_failure_reaches_the_reader_and_is_not_kept():
    replies = Replies()
    with pytest.raises(RuntimeError, match="StopIteration"):
        asyncio.run(replies.send(REQUEST, "key", lambda: next(iter(()))))
    assert asyncio.run(replies.send(REQUEST, "key", lambda: b"mended")).body == b"mended"


def test_a_full_queue_refuses_and_then_drains_with_no_event_loop():
    pool, began, go = threads.Threads(1), threading.Event(), threading.Event()
    pool.submit(lambda: (began.set(), go.wait(10)))
    assert began.wait(10)
    waiting = [pool.submit(lambda n=n: n) for n in range(threads.MOST_WAITING)]
    with pytest.raises(HTTPException) as refusal:
        pool.submit(int)
    go.set()
    assert refusal.value.status_code == 503
    assert [each.result(10) for each in waiting] == list(range(threads.MOST_WAITING))


def test_an_idle_thread_ends_and_another_takes_its_place(monkeypatch):
    monkeypatch.setattr(threads, "_IDLE_S", 0.001)
    pool = threads.Threads(1)
    first = pool.submit(threading.current_thread).result(10)
    first.join(10)
    assert pool.submit(threading.current_thread).result(10) is not first
