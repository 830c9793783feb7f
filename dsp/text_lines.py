"""Reads the numbers in the lines that boards print, live or from a serial monitor's log.

It knows bare columns, `label=1`, `label:1`, `label[1]`, `S512`, flat JSON, and Teleplot's `>label:time:1`.
"""

import re
from dataclasses import dataclass

LONGEST_LINE = 1024
MOST_FIELDS = 32
LEADS_OFF_LINE = "!"
"""What the usual AD8232 sketch prints in place of a sample while an electrode is off."""

_NUMBER = r"[+-]?(?:(?:\d{1,20}(?:\.\d{0,20})?|\.\d{1,20})(?:[eE][+-]?\d{1,2})?|nan|inf|ovf)"
_BARE = re.compile(rf"[\s,;(\[]*{_NUMBER}(?:[\s,;]+{_NUMBER})*[\s,;)\]]*", re.ASCII)
_ANY_NUMBER = re.compile(_NUMBER, re.ASCII)
# A unit may follow a number, but not more digits, as in 0x13 or in a number that was damaged.
_UNIT = r"(?:(?!x)[A-Za-z%°/]{1,8})?(?![\w.+-])"
_FIELD = re.compile(
    rf"""(?<![\w.+-])(?:
        (?P<label>[^\W\d][\w.()/%-]{{0,39}}(?:\ [\w.()/%-]{{1,39}}){{0,3}}?)
        "?\ {{0,4}}[=:\[][\s"]{{0,8}}
        (?P<value>{_NUMBER}){_UNIT}
        | (?P<bare>{_NUMBER})(?![\w.+:-])
    )""",
    re.VERBOSE,
)
_LETTER_AND_NUMBER = re.compile(r"([A-Za-z])([+-]?\d{1,20}(?:\.\d{1,20})?)", re.ASCII)
_TELEPLOT_POINT = re.compile(rf"(?:({_NUMBER}):)?({_NUMBER})", re.ASCII)
_MONITOR_TIME = re.compile(r"(\d\d):(\d\d):(\d\d\.\d{3}) -?> ?", re.ASCII)
_HEADING = re.compile(r"[^\W\d][\w.()/% -]{0,39}")
_LINE_END = re.compile(rb"[\r\n]+")
_DECORATION = re.compile(rb"\x1b\[[0-9;]{0,12}m|^\x00|\x00$")  # a log's colours, and a C string's end
_LATIN_UNITS = "°µ§".encode("latin-1")
_CONTROL = re.compile(rb"[\x00-\x08\x0b-\x1f\x7f]")


@dataclass(frozen=True, slots=True)
class Row:
    """The numbers of one moment."""

    labels: tuple[str, ...]
    """In lower case, and empty for a bare number."""
    values: tuple[float, ...]
    """Not finite where the board printed `nan`, `inf` or `ovf`."""
    time_s: float | None = None
    """Teleplot's time, or the time of day that a serial monitor put before the line."""


class LineSplitter:
    """Cuts bytes at any line ending, and leaves out empty lines. It never holds more than one line."""

    def __init__(self) -> None:
        self._line = b""
        self._overlong = False

    def feed(self, data: bytes) -> list[bytes]:
        """A line that is too long comes at once, cut to one byte more than LONGEST_LINE."""
        *lines, rest = _LINE_END.split(self._line + data)
        if self._overlong:
            self._overlong = not lines
            lines, rest = lines[1:], rest if lines else b""
        if len(rest) > LONGEST_LINE:
            lines, rest, self._overlong = [*lines, rest], b"", True
        self._line = rest
        return [line[: LONGEST_LINE + 1] for line in lines if line]


def as_text(line: bytes) -> str | None:
    """None for bytes that no board would print."""
    if len(line) > LONGEST_LINE:
        return None
    line = _DECORATION.sub(b"", line)
    if not line or _CONTROL.search(line):
        return None
    try:
        return line.decode()
    except UnicodeDecodeError:
        return line.decode("latin-1") if line.translate(None, _LATIN_UNITS).isascii() else None


def parse_line(line: str) -> list[Row]:
    """No row for a banner. Only Teleplot puts several in a line."""
    if len(line) > LONGEST_LINE:
        return []
    time_s = None
    if stamp := _MONITOR_TIME.match(line):
        time_s = 3600 * int(stamp[1]) + 60 * int(stamp[2]) + float(stamp[3])
        line = line[stamp.end() :]
    line = line.strip()
    if line.startswith(">") and "," not in line.partition("§")[0].partition("|")[0]:
        return _teleplot_rows(line[1:], time_s)
    if _BARE.fullmatch(line):
        fields = [("", number) for number in _ANY_NUMBER.findall(line)]
    elif lettered := _LETTER_AND_NUMBER.fullmatch(line):
        fields = [(lettered[1], lettered[2])]
    else:
        fields = [(label, value or bare) for label, value, bare in _FIELD.findall(line)]
        if not any(label for label, _ in fields):
            return []
    fields = fields[:MOST_FIELDS]
    return [Row(tuple(label.casefold() for label, _ in fields), tuple(_value(n) for _, n in fields), time_s)]


def _value(number: str) -> float:
    return float(number.replace("ovf", "inf"))


def _teleplot_rows(line: str, time_s: float | None) -> list[Row]:
    body, _, flags = line.partition("|")
    label, _, points = body.partition("§")[0].partition(":")
    found = [_TELEPLOT_POINT.fullmatch(point.strip()) for point in points.rstrip(";").split(";")]
    if not label.strip() or not all(found) or {"t", "xy"} & set(flags.split(",")):
        return []
    labels = (label.strip().casefold(),)
    return [
        Row(labels, (_value(point[2]),), _value(point[1]) / 1000 if point[1] else time_s)
        for point in found
        if point
    ]


class LineReader:
    """`parse_line`, with a memory for the line of labels that may name bare columns."""

    def __init__(self) -> None:
        self._headings: dict[int, tuple[str, ...]] = {}
        self._in_use: set[int] = set()

    def read(self, line: str) -> list[Row]:
        rows = parse_line(line)
        if not rows:
            self._note_heading(line)
        elif len(rows[0].values) in self._headings and not rows[0].labels[0]:
            self._in_use.add(len(rows[0].values))
        return rows

    def names(self, row: Row) -> list[str]:
        """For people: each number's label, its heading, or its column."""
        return [label or f"column {column}" for column, label in enumerate(self._labels(row), 1)]

    def place(self, row: Row, where: str | int | None) -> int | None:
        """The position in `row` of a label or a column from 1. None asks for its only number."""
        if where is None:
            return 0 if len(row.values) == 1 else None
        if isinstance(where, int):
            return where - 1 if where <= len(row.values) else None
        labels, label = self._labels(row), where.strip().casefold()
        return labels.index(label) if label in labels else None

    def pick(self, row: Row, where: str | int | None) -> float | None:
        place = self.place(row, where)
        return None if place is None else row.values[place]

    def _labels(self, row: Row) -> tuple[str, ...]:
        return row.labels if any(row.labels) else self._headings.get(len(row.values), row.labels)

    def _note_heading(self, line: str) -> None:
        """Once numbers have come under a heading it stays, since a later message may look like one."""
        line = _MONITOR_TIME.sub("", line[:LONGEST_LINE]).strip(" \t,;")
        words = [
            word.strip(' ":') for word in re.split("[,;\t]" if re.search("[,;\t]", line) else " +", line)
        ]
        is_heading = all(_HEADING.fullmatch(word) and not word.endswith(".") for word in words)
        if is_heading and len(words) <= MOST_FIELDS and len(words) not in self._in_use:
            self._headings[len(words)] = tuple(word.casefold() for word in words)
