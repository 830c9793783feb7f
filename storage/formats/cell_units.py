"""Units that stand inside cells, as in `0.5 V`."""

import re
from collections import Counter

_EXPONENTS = {"n": -9, "u": -6, "µ": -6, "μ": -6, "m": -3, "": 0, "k": 3}
_QUANTITY = re.compile(
    r"(?<=\d)(?:[eE](?P<exponent>[-+]?\d{1,3}))?[ \u00a0\u202f]?"
    r"(?:(?P<prefix>[nuµμmk]?)(?P<base>V|A|g|Pa|N|S|s|sec|Ω|[oO]hms?|[vV]olts?)"
    r"|(?P<plain>%|°C|degC|(?i:bpm|mmHg|counts?|a\.?u\.?|adc|adu|lsb)|/min))"
    r"(?=[\s,;|\"]|$)"
)


class CellUnits:
    """Takes them out of the text. 950 mV among values in V becomes 950e-3, so that all share a unit."""

    def __init__(self, lines: list[str]) -> None:
        """`lines` are a sample of the data."""
        counts = Counter((m["base"], m["prefix"]) for line in lines for m in _QUANTITY.finditer(line[:2000]))
        self._prefixes = {base: prefix for (base, prefix), _ in reversed(counts.most_common())}
        self.are_used = counts.total() > sum(1 for line in lines if line.strip()) / 2

    def removed(self, text: str) -> str:
        return _QUANTITY.sub(self._exponent, text) if self.are_used else text

    def _exponent(self, found: re.Match[str]) -> str:
        exponent = int(found["exponent"] or 0)
        if found["base"]:
            exponent += _EXPONENTS[found["prefix"]] - _EXPONENTS[self._prefixes.setdefault(found["base"], "")]
        return f"e{exponent}" if exponent else ""

    def marked(self, line: str) -> str:
        """With the unit in which `removed` leaves each number, after a NUL, so that it stays in its cell."""

        def unit(found: re.Match[str]) -> str:
            return "\0" + (found["plain"] or self._prefixes.get(found["base"], "") + found["base"])

        return _QUANTITY.sub(unit, line) if self.are_used else line
