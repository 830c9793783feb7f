"""The stages or events that SOMNOmedics DOMINO exports as text, read as a file of annotations."""

import re
from contextlib import suppress
from datetime import date, datetime, time, timedelta
from enum import Enum, auto
from pathlib import Path

from dsp.results import Samples
from storage.errors import StorageError
from storage.signal_file import Annotation, ReadOptions, SignalFile
from storage.start_time import UNKNOWN_DATE
from storage.text import decode_text

_LARGEST_BYTES = 2**25
_HEAD_BYTES = 2048
_DAY_S = 86_400
_EARLIEST_BEFORE = timedelta(hours=1)
_USUAL_EPOCH_S = 30.0

_DATE = r"(\d{1,4})([-./])(\d\d?)[-./](\d{2,4})"
_TIME = r"(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)(?: ?([ap])\.? ?m\.?)?"
_MOMENT = re.compile(rf"(?:{_DATE},?[ T]+)?{_TIME}", re.IGNORECASE)
_FIELD = re.compile(r"""^["' ]*([a-z][a-z ]*):[;\t ]*(.*?)["';,\t ]*$""", re.IGNORECASE)
_SCORED_TYPE = re.compile(rb"signal type:\W*(discret|impuls)|signal id:\W*schlafprofil", re.IGNORECASE)


class Topic(Enum):
    """Which of DOMINO's analyses a file is of."""

    STAGES = auto()
    FLOW = auto()
    AROUSALS = auto()
    OTHER_EVENTS = auto()
    OTHER_STATES = auto()
    """Such as the position of the body."""
    EVENTS = auto()
    """Of an analysis that is not known here, so only their names tell what they are."""


_TOPICS = {
    Topic.STAGES: r"schlafprofil|sleep ?profile|hypnogram",
    Topic.OTHER_EVENTS: r"autonom|effort|anstrengung|phase|ptt|snore|schnarch|spo2|plm|kardio|cardi",
    Topic.FLOW: r"flow",
    Topic.AROUSALS: r"korrelationma|arousal",
}


def is_domino_scoring(path: Path) -> bool:
    if path.suffix.lower() not in (".txt", ".csv", ".tsv") or not path.is_file():
        return False
    with suppress(OSError), path.open("rb") as stream:
        return bool(_SCORED_TYPE.search(stream.read(_HEAD_BYTES).replace(b"\0", b"")))
    return False


class DominoScoring(SignalFile):
    def __init__(self, path: Path, near: datetime | None = None) -> None:
        """`near` settles a date such as 03/06/2025, where nothing in the file does."""
        super().__init__(path)
        self.topic = Topic.EVENTS
        self._near, self._order = near, "dmy"

    def load(self, options: ReadOptions) -> None:
        self.check_limit("bytes", self.path.stat().st_size, _LARGEST_BYTES)
        header: dict[str, str] = {}
        rows: list[tuple[int, list[str]]] = []
        for number, line in enumerate(decode_text(self.path.read_bytes()).split("\n"), 1):
            cells = [cell for each in re.split(r"[;\t]", line) if (cell := each.strip().strip("\"' "))]
            if cells and cells[0][0].isdigit():
                rows.append((number, cells))
            elif field := _FIELD.match(line):
                header[field[1].casefold()] = field[2]
        self.topic = _topic(header)
        stated = _MOMENT.search(header.get("start time", ""))
        first = _MOMENT.match(rows[0][1][0]) if rows else None
        self._order = self._date_order(first if first and first[1] else stated)
        try:
            self.start = self._start(stated, first)
        except (ValueError, OverflowError) as error:
            raise self.damaged(f"its start time is impossible: {error}") from error
        rate = re.match(r"(\d+(?:[.,]\d+)?) ?(ms)?", header.get("rate", ""))
        epoch_s = float(rate[1].replace(",", ".")) / (1000 if rate[2] else 1) if rate else _USUAL_EPOCH_S
        if self.topic is not Topic.OTHER_STATES:
            self._read_rows(rows, epoch_s)

    def _read(self, index: int, start: int, count: int) -> Samples:
        raise NotImplementedError("it has no channels")

    def _start(self, stated: re.Match[str] | None, first: re.Match[str] | None) -> datetime | None:
        """The rows' own dates are always written in one way, and the heading's in many."""
        unknown = datetime.combine(UNKNOWN_DATE, time())
        known = first if first and first[1] else stated or first
        return self._moment(known, unknown) if known else None

    def _read_rows(self, rows: list[tuple[int, list[str]]], epoch_s: float) -> None:
        """A row is `time; stage`, or `from-to; length; event`, with or without the stage after it."""
        for number, (times, *others) in rows:
            begins, ends, *_ = *_MOMENT.finditer(times), None, None
            name = next((cell for cell in others if any(map(str.isalpha, cell)) or cell == "?"), None)
            try:
                if not (begins and name and self.start):
                    raise ValueError("expected a time and a name")
                start = self._moment(begins, self.start - _EARLIEST_BEFORE)
                length_s = (self._moment(ends, start) - start).total_seconds() if ends else epoch_s
                if length_s < 0:
                    raise ValueError("it ends before it begins")
            except (ValueError, OverflowError) as error:
                raise StorageError(
                    f"Line {number} of {self.path.name} cannot be read ({error}); export it again."
                ) from error
            t = (start - self.start).total_seconds()
            # Stages with no date come in order, and may go on for more than a day.
            while not (begins[1] or ends) and self.annotations and t < self.annotations[-1].t - _DAY_S / 2:
                t += _DAY_S
            self.annotations.append(Annotation(t, length_s, name))
        self.annotations.sort()

    def _moment(self, found: re.Match[str], earliest: datetime) -> datetime:
        """A time with no date is the first from `earliest` on."""
        hour = int(found[5]) % 12 + 12 * (found[8].lower() == "p") if found[8] else int(found[5])
        day = _day(found, self._order) if found[1] else earliest.date()
        moment = datetime.combine(day, time(hour, int(found[6])))
        moment += timedelta(seconds=float(found[7].replace(",", ".")))
        return moment + timedelta(days=1) if not found[1] and moment < earliest else moment

    def _date_order(self, found: re.Match[str] | None) -> str:
        """Slashes and dashes follow the settings of the lab's computer. With a.m. or p.m., it is American."""
        possible = {}
        if found and found[1]:
            for order in ("mdy", "dmy") if found[8] else ("dmy", "mdy"):
                with suppress(ValueError):
                    possible[order] = _day(found, order)
        near = self._near
        return min(
            possible, key=lambda order: abs(possible[order] - near.date()).days if near else 0, default="dmy"
        )


def _topic(header: dict[str, str]) -> Topic:
    name = header.get("signal id", "").casefold()
    if header.get("signal type", "").casefold().startswith("discret"):
        has_stages = re.search(r"\b(n2|s2|stage 2|stadium 2|rem)\b", header.get("events list", "").casefold())
        return Topic.STAGES if has_stages or re.search(_TOPICS[Topic.STAGES], name) else Topic.OTHER_STATES
    return next((topic for topic, names in _TOPICS.items() if re.search(names, name)), Topic.EVENTS)


def _day(found: re.Match[str], order: str) -> date:
    first, second, third = int(found[1]), int(found[3]), int(found[4])
    if len(found[1]) == 4:
        return date(first, second, third)
    month, day = (first, second) if order == "mdy" and found[2] != "." else (second, first)
    return date(third + 2000 * (third < 100), month, day)
