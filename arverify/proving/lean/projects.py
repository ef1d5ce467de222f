"""A Lake project on disk, and having Lean check its theorems."""

from __future__ import annotations

import hashlib
import json
import os
import re
import shutil
import subprocess
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path

from arverify.base import version
from arverify.base.errors import InputError
from arverify.base.files import write_text
from arverify.base.outputs import put, retire, sealed, text_at
from arverify.language.fingerprints import fingerprint
from arverify.proving.lean.names import RUNTIME, camel_case, module_name
from arverify.terms.claims import Claim

VERSION = "4.33.0"
AXIOMS = frozenset(["propext", "Classical.choice", "Quot.sound"])
_MARK = "# Written by arverify."
_LAKEFILE = f"""\
{_MARK}
name = "claims"
defaultTargets = ["Claims"]

[[lean_lib]]
name = "Ar"

[[lean_lib]]
name = "Claims"
"""
_PLACES = "lakefile.toml lakefile.lean lean-toolchain Ar Ar.lean Claims Claims.lean"
_SECONDS_TO_BUILD = 1800
"""For the definitions and lemmas, which take about half a minute."""


def require_lean() -> None:
    if not (shutil.which("lake") and shutil.which("lean")):
        raise InputError(
            f"verifying needs Lean {VERSION}, and `lake` is not on the PATH; install it with "
            f"`conda install -c conda-forge lean4={VERSION}`, or with elan (https://lean-lang.org)"
        )


class Project:
    def __init__(self, folder: Path) -> None:
        self.folder, self._built = folder, ""
        if self.folder.exists() and not self.folder.is_dir():
            raise InputError(f"{self.folder} is a file; a Lean project is a folder")
        is_marked = _MARK in text_at(self.folder / "lakefile.toml")
        is_ours = is_marked or (self.folder / "Ar" / "Language.lean").exists()
        if not is_ours and any((self.folder / name).exists() for name in _PLACES.split()):
            raise InputError(f"{self.folder} has another Lean project; name a new folder")

    def modules_for(self, claims: Iterable[Claim]) -> dict[str, Claim]:
        """By full names, which differ from each other and from those of the user's modules."""
        taken = {x.stem.lower() for x in self._claim_files() if not _is_exported(x)}
        modules = {}
        for claim in claims:
            taken.add((name := module_name(claim.name, taken)).lower())
            modules[f"Claims.{name}"] = claim
        return modules

    def write(self, claims: Mapping[str, Claim], texts: Mapping[str, str]) -> None:
        """A module with an empty text goes. One with none stays, if it is still about its claim."""
        self._write_frame()
        wanted = {}
        for module, claim in claims.items():
            subject, old = _subject(module, claim), text_at(self._file_of(module))
            if texts.get(module):
                wanted[module] = sealed(subject + texts[module], "--")
            elif module not in texts and subject in old:
                wanted[module] = old
        earlier = {f"Claims.{x.stem}": x for x in self._claim_files() if _is_exported(x)}
        self._unbuild({x.stem for name, x in earlier.items() if wanted.get(name) != text_at(x)})
        for module in sorted(earlier.keys() - wanted.keys()):
            retire(earlier[module])
        for module, text in wanted.items():
            put(self._file_of(module), text)
        ours, root = {f"import {x}" for x in (*earlier, *wanted)}, self._file_of("Claims")
        theirs = (x for x in text_at(root).splitlines(keepends=True) if x.strip() not in ours)
        write_text(root, "".join([*(f"import {x}\n" for x in wanted), *theirs]))

    def _write_frame(self) -> None:
        """Once they exist, Lake's settings are the user's."""
        if not any((self.folder / x).exists() for x in ("lakefile.toml", "lakefile.lean")):
            write_text(self.folder / "lakefile.toml", _LAKEFILE)
        if not (toolchain := self.folder / "lean-toolchain").exists():
            write_text(toolchain, f"leanprover/lean4:v{VERSION}\n")
        for path in sorted(RUNTIME.glob("*.lean")):
            put(self.folder / "Ar" / path.name, sealed(text_at(path), "--"))
        put(self._file_of("Ar"), sealed("import Ar.Procedures\nimport Ar.Terms\n", "--"))

    def _unbuild(self, stems: set[str]) -> None:
        """Or Lean could still import their theorems."""
        for path in self.folder.glob(".lake/build/**/Claims/*"):
            if path.name.partition(".")[0] in stems:
                with suppress(OSError):
                    path.unlink()

    def _claim_files(self) -> list[Path]:
        return sorted(self.folder.glob("Claims/*.lean"))

    def _file_of(self, module: str) -> Path:
        return self.folder / f"{module.replace('.', '/')}.lean"

    def build_definitions(self) -> None:
        """Lake says where they are. Unless it restores them, they may be in its cache alone."""
        command = ["lake", "query", "+Ar:olean"]
        done = self._run(command, "", _SECONDS_TO_BUILD, LAKE_RESTORE_ARTIFACTS="true")
        built = done and not done.returncode and re.search(r"(?m)^(.*)Ar\.olean$", done.stdout)
        if not built:
            cause = _first_error(done.stdout) if done else "the time ran out"
            raise InputError(
                f"Lean cannot build {self.folder / 'Ar'}, which is for {VERSION}: {cause}"
            )
        self._built = built[1]

    def objection(self, module: str, theorem: str, seconds: float) -> str:
        """Why Lean does not accept the theorem, or nothing if it does.

        A failed proof still leaves a theorem behind, so both the errors and the axioms count.
        """
        text = text_at(self._file_of(module))
        question = f"set_option pp.fullNames true in #print axioms {theorem}"
        done = self._run(
            ["lean", "--stdin"], f"{text}\n{question}\n", seconds, LEAN_PATH=self._built
        )
        if done is None or done.returncode:
            return (
                f"Lean rejects it: {_first_error(done.stdout)}" if done else "Lean's time ran out"
            )
        said = re.search(
            r"(?s)(depends on axioms: \[([^]]*)\]|not depend on any axioms)\s*$", done.stdout
        )
        if said is None:
            return "Lean does not list its axioms"
        further = sorted(set(re.findall(r"[^,\s]+", said[2] or "")) - AXIOMS)
        return f"it rests on {', '.join(further)}" if further else ""

    def _run(
        self, command: list[str], text: str, seconds: float, **environment: str
    ) -> subprocess.CompletedProcess[str] | None:
        try:
            return subprocess.run(
                command,
                cwd=self.folder,
                env=os.environ | environment,
                input=text,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                encoding="utf-8",
                errors="replace",
                timeout=seconds,
            )
        except subprocess.TimeoutExpired:
            return None
        except OSError as error:
            raise InputError(f"cannot run `{command[0]}`: {error.strerror}") from None


def _is_exported(path: Path) -> bool:
    """Whether it is the module of a claim, edited or not. A copy under another name is not."""
    text = text_at(path)
    heading = re.search(r"(?m)^/-! (.*) is (proved|refuted|vacuous):", text)
    is_headed = heading and re.fullmatch(rf"(Claim)?{camel_case(heading[1])}\d*", path.stem)
    return bool(is_headed) or f"-- Claims.{path.stem} is about " in text


def _subject(module: str, claim: Claim) -> str:
    """A line that changes with the claim, its definitions, and the lemmas in `Ar`."""
    about = json.dumps([claim.name, fingerprint(claim), version.VERSION])
    return f"-- {module} is about claim {hashlib.sha256(about.encode()).hexdigest()[:16]}.\n"


def _first_error(output: str) -> str:
    lines = output.splitlines() or ["it stopped without a word"]
    return next((line for line in lines if "error" in line), lines[-1])[:300]
