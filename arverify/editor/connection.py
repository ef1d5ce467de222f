"""The protocol's rules on starting, ending and faulty messages, which pygls leaves to its user."""

from __future__ import annotations

import logging
from contextlib import suppress
from enum import Enum, EnumType
from threading import Event, Lock, Thread
from typing import Any

from lsprotocol import types as lsp
from pygls import exceptions, io_
from pygls.protocol import LanguageServerProtocol

from arverify.base.streams import private_streams


class Connection(LanguageServerProtocol):
    def __init__(self, *arguments: Any) -> None:
        super().__init__(*arguments)
        self.lock = Lock()
        """Held while a message is handled."""
        self.ended, self.exit_status = Event(), 0
        for kind in vars(lsp).values():
            if isinstance(kind, EnumType):
                self._converter.register_structure_hook(kind, _member)

    def start(self) -> None:
        """Messages are handled on a thread that cannot keep the process alive."""
        logging.getLogger("pygls").addHandler(logging.NullHandler())  # The editor is told instead.
        messages, answers = private_streams()
        self.set_writer(io_.StdoutWriter(answers))

        def listen() -> None:
            with suppress(OSError):  # The editor has gone.
                io_.run(self.ended, messages, self, error_handler=self._complain)
            self.ended.set()

        Thread(target=listen, daemon=True).start()

    def handle_message(self, message: Any) -> None:
        method, is_started = getattr(message, "method", None), self._workspace is not None
        if method == lsp.EXIT:
            self.exit_status = 0 if self._shutdown else 1
            self.ended.set()
        elif not is_started and method != lsp.INITIALIZE:
            self._refuse(message, exceptions.JsonRpcServerNotInitialized())
        elif self._shutdown or (is_started and method == lsp.INITIALIZE):
            self._refuse(message, exceptions.JsonRpcInvalidRequest())
        else:
            with self.lock:
                super().handle_message(message)

    def _refuse(self, message: Any, error: exceptions.JsonRpcException) -> None:
        """A request gets an error, and a notification is dropped."""
        if hasattr(message, "id") and hasattr(message, "method"):
            self._send_response(message.id, error=error.to_response_error())

    def structure_message(self, data: dict[str, Any]) -> Any:
        try:
            return super().structure_message(data)
        except exceptions.JsonRpcException as error:
            if {"id", "method"} <= data.keys():
                self._send_response(data["id"], error=error.to_response_error())
            raise

    def _complain(self, error: Exception, _: object) -> None:
        if isinstance(error, ValueError):
            refusal = {"code": lsp.ErrorCodes.ParseError, "message": f"this is not JSON: {error}"}
            self._send_data({"jsonrpc": self.VERSION, "id": None, "error": refusal})


def _member(value: Any, kind: type[Enum]) -> Any:
    """An editor may know more values than we do, and that is no fault."""
    with suppress(ValueError):
        return kind(value)
    return value
