"""Compressed files are read as what they hold, or named for what they are."""

import bz2
import gzip
import io
import lzma
import tarfile
import zipfile

import pytest

from arverify import InputError, evaluate
from arverify.base import limits

TABLE, SUM = b"x\n1\n3\n8\n", "all_agent | sum(x)"


def zipped(*names, content=TABLE):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name in names:
            archive.writestr(zipfile.ZipInfo(name), content)
    return file.getvalue()


def tarred():
    file = io.BytesIO()
    with tarfile.open(fileobj=file, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("t.csv"))
    return file.getvalue()


GZIPPED = gzip.compress(TABLE, mtime=0)
READ = {
    "t.csv.gz": GZIPPED,
    "t.csv": GZIPPED,
    "t.CSV.bz2": bz2.compress(TABLE),
    "t.tsv.xz": lzma.compress(TABLE),
    "t.zip": zipped("data/t.csv", "__MACOSX/data/._t.csv"),
    "s.json.gz": gzip.compress(b'{"agents": {"A": {"x": 12}}}'),
}
REFUSED = {
    "two.zip": (zipped("a.csv", "b.csv"), "archive of a.csv, b.csv; unpack"),
    "t.dta.gz": (GZIPPED, "compressed .dta file; unpack"),
    "t.tar.gz": (gzip.compress(tarred()), "unpack it first"),
    "t.csv.zst": (b"\x28\xb5\x2f\xfd\x00\x00", "unpack it first"),
    "cut.csv.gz": (GZIPPED[:-6], "cannot unpack"),
    "cut.zip": (zipped("t.csv")[:-30], "cannot unpack"),
}


@pytest.mark.parametrize("name", READ)
def test_a_compressed_file_is_read(run, write, name):
    assert run("eval", SUM, write(name, READ[name])).out == "12\n"


@pytest.mark.parametrize("name", REFUSED)
def test_what_is_not_read_is_named(write, name):
    content, message = REFUSED[name]
    with pytest.raises(InputError, match=message):
        evaluate(SUM, write(name, content))


def test_the_limit_is_on_what_is_unpacked(write, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 1000)
    with pytest.raises(InputError, match="more than the limit of 1,000 bytes"):
        evaluate(SUM, write("t.csv.gz", gzip.compress(TABLE + b"1\n" * 1000)))


def test_a_preflib_file_keeps_its_kind(write):
    names = "# ALTERNATIVE NAME 1: A\n# ALTERNATIVE NAME 2: B\n"
    poll = write("poll.zip", zipped("poll.cat", content=f"{names}1: {{}},{{1,2}}".encode()))
    assert evaluate('rank(agent("voter 1"), resource("A"))', poll) == 1
    graph = write("g.wmd.xz", lzma.compress(f"{names}2,1,5".encode()))
    assert evaluate('link(agent("B"), agent("A"))', graph) == 5


def test_compressed_parquet(write):
    file = io.BytesIO()
    pytest.importorskip("polars").DataFrame({"x": [1, 3, 8]}).write_parquet(file)
    assert evaluate(SUM, write("t.parquet.gz", gzip.compress(file.getvalue()))) == 12
