"""What the protocol lets an editor choose, and how a session starts and ends."""

import signal
import time

import pytest
from editor_client import Client

pytest.importorskip("pygls")

TEXT = 'import "faulty.ar"\nparameter p: real\n# A <b>.\ndef x = p\nclaim c show jian == 1'


@pytest.fixture(scope="module")
def plain(tmp_path_factory):
    """An editor that states no abilities."""
    folder = tmp_path_factory.mktemp("buffers")
    (folder / "faulty.ar").write_text("def y = (")
    with Client(folder, abilities={}) as client:
        client.type("c.ar", TEXT)
        yield client


def test_a_plain_editor_gets_plain_text(plain):
    shown = plain.ask("hover", "c.ar", 3, 4)["contents"]
    assert shown["kind"] == "plaintext" and "A <b>." in shown["value"]
    assert plain.offered["completionProvider"]["resolveProvider"]
    assert max(x["kind"] for x in plain.ask("completion", "c.ar", 4, 0)) <= 18
    assert plain.request("completionItem/resolve", label="x")["documentation"] == shown["value"]


def test_a_plain_editor_gets_no_later_forms(plain):
    assert "relatedInformation" not in plain.wait_for("c.ar", 0, "faulty.ar")
    assert plain.offered["codeActionProvider"] is True and plain.ask("codeAction", "c.ar", 4) == []
    symbols = plain.ask("documentSymbol", "c.ar")
    assert [x["location"]["range"]["start"]["line"] for x in symbols] == [1, 3, 4]


def test_faulty_messages_get_their_errors(plain):
    assert plain.refusal("textDocument/hover", position="nowhere") == -32602
    assert plain.refusal("$/unheardOf") == -32601
    assert plain.refusal("initialize", capabilities={}) == -32600
    plain.send_bytes(b"{no")
    assert plain.error_code() == -32700


def test_an_import_that_changes_on_disk_is_noticed_unasked(plain):
    (plain.folder / "base.ar").write_text("def least = 1")
    plain.type("top.ar", 'import "base.ar"\nclaim c show agent_count >= least')
    plain.wait_for("top.ar", 1, "proved")
    (plain.folder / "base.ar").write_text("def least = 2")
    plain.wait_for("top.ar", 1, "refuted")


def test_a_link_and_its_target_import_from_their_own_folders(plain):
    text = 'import "level.ar"\nclaim c show level == 1'
    for level in "12":
        (plain.folder / level).mkdir()
        (plain.folder / level / "level.ar").write_text(f"def level = {level}")
    (plain.folder / "1/é #.ar").write_text(text)
    (plain.folder / "2/link.ar").symlink_to(plain.folder / "1/é #.ar")
    plain.type("1/é #.ar", text), plain.type("2/link.ar", text)
    assert plain.wait_for("1/é #.ar", 1, "proved") and plain.wait_for("2/link.ar", 1, "refuted")
    assert plain.ask("definition", "2/link.ar", 1, 6)["uri"] == plain.uri("2/link.ar")


@pytest.mark.parametrize(("encoding", "column"), [("utf-8", 19), ("utf-32", 16)])
def test_the_first_known_encoding_counts_the_columns(tmp_path, encoding, column):
    abilities = {
        "general": {"positionEncodings": ["utf-7", encoding]},
        "textDocument": {"hover": {"contentFormat": ["html", "markdown"]}},
    }
    with Client(tmp_path, abilities=abilities) as client:
        client.type("c.ar", 'def x = "𝒜" and jian\ndef y = jain')
        assert client.offered["positionEncoding"] == encoding
        assert client.wait_for("c.ar", 0, "jain")["range"]["start"]["character"] == column
        assert client.ask("hover", "c.ar", 1, 9)["contents"]["kind"] == "markdown"


def test_requests_are_refused_before_the_start_and_after_the_shutdown(tmp_path):
    with Client(tmp_path, abilities=None) as client:
        assert client.refusal("shutdown") == -32002
        client.start({})
        client.request("shutdown")
        assert client.refusal("completionItem/resolve", label="jain") == -32600
        client.notify("exit")
        assert client.process.wait(30) == 0


@pytest.mark.parametrize(
    ("end", "status"),
    [
        (lambda client: client.notify("exit"), 1),
        (lambda client: client.process.send_signal(signal.SIGINT), 130),
        (lambda client: client.process.stdin.close(), 0),
    ],
    ids=["exit without shutdown", "Ctrl-C", "the editor has gone"],
)
def test_how_the_server_ends(tmp_path, end, status):
    with Client(tmp_path) as client:
        client.type("c.ar", "claim c show true")
        client.wait_for("c.ar", 0, "proved")
        end(client)
        assert client.process.wait(30) == status


def test_closing_the_last_file_ends_its_worker(tmp_path):
    psutil = pytest.importorskip("psutil")
    with Client(tmp_path, "--timeout", "999", "--jobs", "1") as client:
        hard = "claim hard given goods show exists o in all_allocation: efx with (receives = o)"
        client.type("c.ar", f"claim easy show true\n{hard}")
        client.wait_for("c.ar", 0, "proved")
        server = psutil.Process(client.process.pid)
        assert server.children()
        client.notify("textDocument/didClose", textDocument={"uri": client.uri("c.ar")})
        deadline = time.monotonic() + 60
        while server.children():
            assert time.monotonic() < deadline
            time.sleep(0.1)
