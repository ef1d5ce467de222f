"""The files of Stata and SPSS, through pyreadstat."""

from pathlib import Path
from typing import Any

from arverify.errors import InputError, import_extra
from arverify.scenarios.formats.dialects import Dialect

SUFFIXES = (".dta", ".sav", ".zsav")


def read_columns(path: Path, dialect: Dialect) -> dict[str, Any]:
    """A code that has a label is read as that label, and a declared missing value as blank."""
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
        if labels := about.variable_value_labels.get(name):
            columns[name] = [labels.get(cell, cell) for cell in cells]
        elif about.readstat_variable_types[name] == "float" and _are_numbers(cells):
            # Stata's usual numbers have single precision, and mean the decimals that they print as.
            columns[name] = numpy.array(cells, dtype="float32").astype(str).astype(float)
        else:
            columns[name] = cells
    return columns


def _are_numbers(cells: list[Any]) -> bool:
    return all(isinstance(cell, float | None) for cell in cells)
