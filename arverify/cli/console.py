"""Output, progress and exit codes, the same for every command."""

from __future__ import annotations

import codecs
import inspect
import json
import os
import re
import shutil
import sys
import threading
import time
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any, TextIO

from arverify.base.errors import printable
from arverify.base.files import SAVED_TABLES
from arverify.base.outputs import put_all

AS_EXPECTED, NOT_AS_EXPECTED, BAD_INPUT, UNDECIDED = range(4)
INTERRUPTED, PIPE_CLOSED = 130, 141
"""As a shell reports SIGINT and SIGPIPE."""
_QUIET_SECONDS, _LOG_SECONDS = 2.0, 10.0
_ERASE = "\r\x1b[K"
_lock = threading.Lock()
_json: dict[str, Any] = {}
"""What `--json` will print when the command ends."""
_IN_ASCII = dict(zip("─│├┬┴╭╮╯╰▶⟨⟩×α’−≈", "-|+++++++><>xa'-~", strict=True))
_IN_ASCII |= {"→": "->", "≠": "!=", "≤": "<=", "≥": ">="}


def suit_any_terminal() -> None:
    """Signs that the terminal lacks are spelt in ASCII, and other characters are escaped."""

    def spelt(error: UnicodeError) -> tuple[str, int]:
        assert isinstance(error, UnicodeEncodeError)
        lacking = error.object[error.start : error.end]
        return "".join(_IN_ASCII.get(c) or ascii(c)[1:-1] for c in lacking), error.end

    codecs.register_error("arverify.spelt", spelt)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="arverify.spelt")


class OutputLost(BaseException):
    """Standard output takes no more. Like Ctrl-C, this ends the command wherever it is."""


def _write(stream: TextIO | None, text: str) -> None:
    """Trouble with standard error is ignored, since there is nowhere left to report it."""
    try:
        if stream and not stream.closed:
            stream.write(text)
            stream.flush()
    except OSError as error:
        assert stream
        # Python would otherwise fail again, aloud, when it flushes at exit.
        with suppress(OSError):
            os.dup2(os.open(os.devnull, os.O_WRONLY), stream.fileno())
        if stream is sys.stdout:
            raise OutputLost(error.strerror) from error


def say(text: str) -> None:
    with _lock:
        _erase_status()
        _write(sys.stdout, printable(text) + "\n")


def complain(text: str) -> None:
    with _lock:
        _erase_status()
        _write(sys.stderr, printable(text) + "\n")


def fail(message: str, heading: str = "error: ") -> None:
    """Says why the command stops, also in its JSON."""
    complain(heading + message)
    _json["error"] = message


@contextmanager
def one_answer(as_json: bool) -> Iterator[None]:
    """The JSON is held back to the end, so that a late error goes into the same object."""
    _json.clear()
    try:
        yield
    finally:
        _write(sys.stdout, json.dumps(_json, indent=2) + "\n" if as_json and _json else "")


def called(function: Callable[..., Any], arguments: Namespace, *given: Any, **others: Any) -> Any:
    """The function's result. Its remaining parameters are the options of the same names."""
    names = list(inspect.signature(function).parameters)[len(given) :]
    return function(*given, **{x: getattr(arguments, x) for x in names if x in arguments} | others)


def answer(as_json: bool, result: Any, text: str | None = None) -> None:
    """Print a result that has a `to_dict` and a `str`; or else a dict, or its text."""
    if as_json:
        _json.update(result if type(result) is dict else result.to_dict())
    else:
        say(str(result) if text is None else text)


def save(path: str | None, scenarios: Mapping[str, Any], family: str = "") -> None:
    """Write scenarios to a folder, to `x.json` or `x.csv`, or as `x-NAME.json` if they are several.

    `family` matches each name that the command could have saved. Such files of earlier runs go.
    """
    if not path:
        return
    target = Path(path)
    if target.suffix.lower() not in (".json", ".yaml", ".yml", *SAVED_TABLES) or target.is_dir():
        folder, start, end = target, "", ".json"
    else:
        folder, start, end = target.parent, f"{target.stem}-", target.suffix
        if len(scenarios) == 1:
            (only,), scenarios = scenarios.values(), {}
            only.save(target)
        for name in scenarios:
            complain(f"saving {folder / start}{name}{end}")
    texts = {f"{start}{name}{end}": x.file_text(end) for name, x in scenarios.items()}
    put_all(folder, texts, f"{re.escape(start)}({family}){re.escape(end)}")


def _erase_status() -> None:
    if _is_terminal():
        _write(sys.stderr, _ERASE)


def _is_terminal() -> bool:
    return bool(sys.stderr and sys.stderr.isatty())


class Status:
    """Once a run is long, shows on standard error what it is doing and for how long it has run.

    An empty message silences it.
    """

    def __init__(self) -> None:
        self._message, self._start = "working", time.monotonic()
        self._done = threading.Event()

    def show(self, message: str) -> None:
        self._message = message

    def __enter__(self) -> Status:
        threading.Thread(target=self._tick, daemon=True).start()
        return self

    def __exit__(self, *_: object) -> None:
        self._done.set()
        with _lock:
            _erase_status()

    def _tick(self) -> None:
        is_terminal, pause = _is_terminal(), _QUIET_SECONDS
        while not self._done.wait(pause):
            if not self._message:
                continue
            line = printable(f"[{time.monotonic() - self._start:.0f} s] {self._message}")
            with _lock:
                fitting = line[: shutil.get_terminal_size().columns - 1]
                _write(sys.stderr, _ERASE + fitting if is_terminal else line + "\n")
            pause = 0.25 if is_terminal else _LOG_SECONDS
