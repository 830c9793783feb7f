"""The bed board's `lines` format: a decimal sample a line."""

import re

from drivers.protocols.protocol import Flaw, Rejected

LONGEST_LINE = 256
LINES_TO_LOCK = 6  # noise spells a short number now and then, but never several in a row
LARGEST_SAMPLE = 4095

_MOST_DIGITS = 12
_LINE_END = re.compile(rb"[\r\n]+")
_SEPARATOR = re.compile(rb"\s*[,;]\s*|\s+")
_WHOLE_NUMBER = re.compile(rb"([+-]?\d{1,12})(\.0*)?")
_ANY_NUMBER = re.compile(rb"[+-]?\d*\.?\d+")
_TEXT = re.compile(rb"[\t -~]*")
_ANY_NUMBERS = 'type = "text" reads any numbers, with or without labels'
_NOT_TEXT = "bytes arrive that are not text; check the baud rate and the format"


class LineDecoder:
    bytes_a_sample = 6

    def __init__(self, column: int | None = None, *, bits: int = 12) -> None:
        self._largest = 2**bits - 1
        self._column = column
        self.reset()

    def reset(self) -> None:
        self._line = b""
        self._mid_line = True  # the link may have opened halfway through a number
        self._unproven: list[tuple[int, bytes]] | None = []

    def feed(self, data: bytes) -> list[int | Rejected]:
        *lines, self._line = _LINE_END.split(self._line + data)
        found: list[int | Rejected] = []
        if samples := self._plain_samples(lines):
            found, lines = [*samples], []
        for line in lines:
            if self._mid_line:
                self._mid_line = False
                if not _TEXT.fullmatch(line):
                    found.append(Rejected(Flaw.NOISE, line, _NOT_TEXT))
            elif line.strip() or len(line) > LONGEST_LINE:
                found += self._take(self._parse(line), line)
        if len(self._line) > LONGEST_LINE:
            found += self._take(self._parse(self._line), self._line)
            self._line, self._mid_line = b"", True
        return found

    def _plain_samples(self, lines: list[bytes]) -> list[int]:
        """All at once, in the usual case that each line is just one good number."""
        if self._mid_line or self._unproven is not None or (self._column or 1) > 1:
            return []
        digits = b"".join(lines)
        if not digits.isdigit() or max(map(len, lines)) > _MOST_DIGITS:
            return []
        samples = list(map(int, filter(None, lines)))
        return samples if max(samples) <= self._largest else []

    def _take(self, item: int | Rejected, line: bytes) -> list[int | Rejected]:
        if isinstance(item, Rejected):
            dropped = [Rejected(item.flaw, raw, item.reason) for _, raw in self._unproven or []]
            if item.flaw is Flaw.NOISE or self._unproven:
                self._unproven = []
            return [*dropped, item]
        if self._unproven is None:
            return [item]
        self._unproven.append((item, line))
        if len(self._unproven) < LINES_TO_LOCK:
            return []
        proven, self._unproven = self._unproven, None
        return [sample for sample, _ in proven]

    def _parse(self, line: bytes) -> int | Rejected:
        if len(line) > LONGEST_LINE or not _TEXT.fullmatch(line):
            return Rejected(Flaw.NOISE, line, _NOT_TEXT)
        fields = _SEPARATOR.split(line.strip().rstrip(b",;"))
        all_numbers = all(_ANY_NUMBER.fullmatch(field) for field in fields)
        if self._column is None and len(fields) > 1:
            reason = f"lines have {len(fields)} columns; set column to the one with the bed sensor"
        elif (column := self._column or 1) > len(fields):
            reason = f"lines have {len(fields)} columns, but column is {column}"
        elif number := _WHOLE_NUMBER.fullmatch(fields[column - 1]):
            if 0 <= (sample := int(number[1])) <= self._largest:
                return sample
            cure = _ANY_NUMBERS if sample < 0 else "raise bcg_bits"
            return Rejected(Flaw.MALFORMED, line, f"sample {sample} is outside 0-{self._largest}; {cure}")
        else:
            reason = f"samples have fractions; {_ANY_NUMBERS}"
        if all_numbers:
            return Rejected(Flaw.MALFORMED, line, reason)
        return Rejected(Flaw.BANNER, line, f"text arrives, but no samples; {_ANY_NUMBERS}")
