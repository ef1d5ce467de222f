"""The process in which solvers run. It takes pickled jobs on standard input; see `pool`."""

import gc
import os
import pickle
import queue
import sys
import threading
import traceback
from collections.abc import Callable
from typing import IO, Any, TypeVar
from zlib import crc32

from arverify import limits
from arverify.errors import InputError

T = TypeVar("T")
GREETING = b"the arverify worker is ready\n"

_replies: IO[bytes] | None = None
_to_avoid: set[int] = set()


def tell(kind: str, content: object) -> None:
    if _replies is not None:
        _replies.write(pickle.dumps((kind, content)))
        _replies.flush()


def so_far(result: object) -> None:
    """Record what the answer is if the job has to be stopped."""
    tell("so far", result)


def watched(question: str, seconds: float, ask: Callable[[], T]) -> T | None:
    """Call a solver that may hang or crash. If it does, the job is run again without this call."""
    key = crc32(question.encode())
    if key in _to_avoid:
        return None
    tell("asking", (key, seconds))
    try:
        return ask()
    finally:
        tell("answered", None)


def _listen(jobs: queue.Queue[Any]) -> None:
    """On a thread of its own, so that the process ends with its parent even inside a solver."""
    try:
        while True:
            jobs.put(pickle.load(sys.stdin.buffer))
    finally:
        os._exit(0)


def serve() -> None:
    global _replies, _to_avoid
    _replies = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)
    _replies.write(GREETING)
    _replies.flush()
    # Formulas are many and long-lived, so frequent collections find little.
    gc.freeze()
    gc.set_threshold(50_000)
    jobs: queue.Queue[Any] = queue.Queue()
    threading.Thread(target=_listen, args=(jobs,), daemon=True).start()
    while True:
        job, _to_avoid = jobs.get()
        try:
            with limits.room_to_recurse():
                tell("done", pickle.loads(job)())
        except InputError as error:
            tell("refused", error)
        except Exception as error:
            where = traceback.extract_tb(error.__traceback__)[-1]
            tell("failed", f"{error!r} in {os.path.basename(where.filename)}, line {where.lineno}")
