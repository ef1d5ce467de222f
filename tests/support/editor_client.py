"""An editor, as far as the language server can tell."""

import json
import subprocess
import sys
from queue import Queue
from threading import Thread

ERROR, WARNING, HINT = 1, 2, 4
ABLE = {
    "textDocument": {
        "hover": {"contentFormat": ["markdown", "plaintext"]},
        "codeAction": {"codeActionLiteralSupport": {"codeActionKind": {"valueSet": ["quickfix"]}}},
        "documentSymbol": {"hierarchicalDocumentSymbolSupport": True},
        "publishDiagnostics": {"relatedInformation": True, "versionSupport": True},
    }
}


class Client:
    def __init__(self, folder, *options, abilities=ABLE):
        """With None for `abilities`, it does not initialise the server."""
        self.folder, self.shown, self._inbox, self._count = folder, {}, Queue(), 0
        command = [sys.executable, "-m", "arverify", "lsp", *options]
        self.process = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE)
        self._listener = Thread(target=self._listen, daemon=True)
        self._listener.start()
        if abilities is not None:
            self.start(abilities)

    def start(self, abilities):
        answer = self.request("initialize", processId=None, rootUri=None, capabilities=abilities)
        self.offered = answer["capabilities"]
        self.notify("initialized")

    def _listen(self):
        while headers := list(iter(lambda: self.process.stdout.readline().strip(), b"")):
            length = next(int(x.split(b":")[1]) for x in headers if b"Length" in x)
            self._inbox.put(json.loads(self.process.stdout.read(length)))

    def _send(self, **message):
        self.send_bytes(json.dumps({"jsonrpc": "2.0", **message}).encode())

    def send_bytes(self, body):
        self.process.stdin.write(f"Content-Length: {len(body)}\r\n\r\n".encode() + body)
        self.process.stdin.flush()

    def _receive(self):
        message = self._inbox.get(timeout=90)
        assert "error" not in message and message.get("method") != "window/showMessage", message
        if message.get("method") == "textDocument/publishDiagnostics":
            self.shown[message["params"]["uri"]] = message["params"]["diagnostics"]
        return message

    def notify(self, method, **params):
        self._send(method=method, params=params)

    def request(self, method, **params):
        self._count += 1
        self._send(id=self._count, method=method, params=params or None)
        return next(x for x in iter(self._receive, None) if x.get("id") == self._count)["result"]

    def error_code(self):
        """That of the next error."""
        messages = iter(lambda: self._inbox.get(timeout=90), None)
        return next(x for x in messages if "error" in x)["error"]["code"]

    def refusal(self, method, **params):
        self._send(id="refused", method=method, params=params or None)
        return self.error_code()

    def uri(self, name):
        return (self.folder / name).as_uri()

    def type(self, name, text):
        """Opens the buffer, or replaces its text."""
        self._count += 1
        document = {"uri": self.uri(name), "version": self._count}
        if self.uri(name) in self.shown:
            changes = [{"text": text}]
            self.notify("textDocument/didChange", textDocument=document, contentChanges=changes)
        else:
            self.shown[self.uri(name)] = []
            document |= {"languageId": "ar", "text": text}
            self.notify("textDocument/didOpen", textDocument=document)

    def ask(self, what, name, line=0, character=0):
        at = {"line": line, "character": character}
        return self.request(
            f"textDocument/{what}",
            textDocument={"uri": self.uri(name)},
            position=at,
            range={"start": at, "end": at},
            context={"diagnostics": [], "triggerKind": 1},
        )

    def wait_until(self, name, test):
        """Gives the buffer's diagnostics, once they pass the test."""
        while not test(self.shown[self.uri(name)]):
            self._receive()
        return self.shown[self.uri(name)]

    def wait_for(self, name, line, words):
        def matching(shown):
            on_the_line = (x for x in shown if x["range"]["start"]["line"] == line)
            return [x for x in on_the_line if words in x["message"]]

        return matching(self.wait_until(name, matching))[0]

    def __enter__(self):
        return self

    def __exit__(self, kind, *_):
        with self.process:
            try:
                if kind is None and self.process.poll() is None:
                    self.request("shutdown")
                    self._send(method="exit")
                    assert self.process.wait(30) == 0
            finally:
                self.process.kill()
                self._listener.join()
