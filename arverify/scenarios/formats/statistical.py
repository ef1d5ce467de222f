"""The files of Stata and SPSS, through pyreadstat."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from arverify.base.errors import InputError, import_extra
from arverify.scenarios.cells import Labelled, to_label
from arverify.scenarios.formats.dialects import Dialect
from arverify.scenarios.spellings import folded

SUFFIXES = (".dta", ".sav", ".zsav")


def read_columns(path: Path, dialect: Dialect) -> dict[str, Any]:
    """A number that has a label is read as both, and a declared missing value as blank."""
    pyreadstat, numpy = (
        import_extra(module, "data", "reading Stata and SPSS") for module in ("pyreadstat", "numpy")
    )
    read = pyreadstat.read_dta if path.suffix.lower() == ".dta" else pyreadstat.read_sav
    try:
        arrays, about = read(str(path), output_format="dict", encoding=dialect.encoding)
    except Exception as error:  # A damaged file can raise nearly anything.
        raise InputError(f"cannot read {path}: {error}") from None
    columns = {}
    for name, array in arrays.items():
        cells = array.tolist() if hasattr(array, "tolist") else list(array)
        columns[name] = cells
        if about.readstat_variable_types[name] == "float" and _are_numbers(cells):
            # Stata's usual numbers have single precision, and mean the decimals that they print as.
            columns[name] = numpy.array(cells, dtype="float32").astype(str).astype(float)
        if labelled := _labelled(about.variable_value_labels.get(name, {}), set(cells)):
            pairs = zip(cells, list(columns[name]), strict=True)
            columns[name] = [labelled.get(cell, plain) for cell, plain in pairs]
    return columns


def _are_numbers(cells: list[Any]) -> bool:
    return all(isinstance(cell, float | None) for cell in cells)


def _labelled(labels: Mapping[Any, str], codes: set[Any]) -> dict[Any, Labelled]:
    """Codes that share a label stay apart, as `other (2)` and `other (3)`."""
    used = {code: text.strip() for code, text in labels.items() if code in codes and text.strip()}
    unlabelled = (to_label(x) for x in codes if x not in used) if used else ()
    uses = Counter([*map(folded, used.values()), *unlabelled])
    return {
        code: Labelled.of(code, text if uses[folded(text)] == 1 else f"{text} ({to_label(code)})")
        for code, text in used.items()
    }
