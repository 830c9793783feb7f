"""Numbers and missing values, as people spell them in a table's cells."""

import math
import re
import unicodedata

_MISSING = re.compile(
    r"[-–—?_.*\s]*|n/?a|nan|null|none|#(n/a|div/0!|value!|ref!|num!|name\?|null!)", re.IGNORECASE
)
_GROUPING = re.compile(r"(?<=\d)[ '’\u00a0\u202f](?=\d{3})")
_GROUPED = {
    ".": re.compile(r"[-+]?[1-9]\d{0,2}(,\d{2,3})*,\d{3}(\.\d*)?"),
    ",": re.compile(r"[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?"),
}


def is_missing(cell: str) -> bool:
    return bool(_MISSING.fullmatch(cell.strip()))


def parse_number(cell: str, decimal: str) -> float | None:
    """NaN for a cell that marks a missing value, and None for one that is no number."""
    if decimal == "." and "_" not in cell:
        try:
            return float(cell)
        except ValueError:
            pass
    cell = unicodedata.normalize("NFKC", cell).strip()
    if is_missing(cell):
        return math.nan
    cell = _GROUPING.sub("", cell.strip("'=\"\u200b\ufeff").replace("−", "-"))
    if cell.startswith("(") and cell.endswith(")"):
        cell = f"-{cell[1:-1]}"
    elif cell.endswith("-"):
        cell = f"-{cell[:-1]}"
    if _GROUPED[decimal].fullmatch(cell):
        cell = cell.replace("," if decimal == "." else ".", "")
    try:
        return None if "_" in cell else float(cell.replace(decimal, "."))
    except ValueError:
        return None
