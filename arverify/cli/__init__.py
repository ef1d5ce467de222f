"""The `arverify` command. Each subcommand's module is imported only when it runs."""

from __future__ import annotations

import importlib
import os
import sys
import warnings
from collections.abc import Sequence

from arverify import limits, progress
from arverify.cli.arguments import parser
from arverify.cli.console import BAD_INPUT, Status, complain
from arverify.errors import InputError

_INTERRUPTED = 130


def main(argv: Sequence[str] | None = None) -> int:
    arguments = parser().parse_args(argv)
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    module, _, function = arguments.run.partition(":")
    try:
        if arguments.solves:
            from arverify.proving import pool

            pool.warm_up()
        with (
            warnings.catch_warnings(),
            limits.room_to_recurse(),
            Status() as status,
            progress.listening(status.show),
        ):
            warnings.showwarning = lambda message, *_, **__: complain(f"warning: {message}")
            code: int = getattr(importlib.import_module(f"arverify.cli.{module}"), function)(
                arguments
            )
        return code
    except InputError as error:
        complain(f"error: {error}")
        if getattr(arguments, "json", False):
            import json

            print(json.dumps({"error": str(error)}))
        return BAD_INPUT
    except KeyboardInterrupt:
        complain("interrupted")
        return _INTERRUPTED
    except BrokenPipeError:
        # Python would otherwise fail again, aloud, when it flushes at exit.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
