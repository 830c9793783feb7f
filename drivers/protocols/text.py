"""A board that prints lines of numbers, in any shape that `dsp.text_lines` reads."""

import math
from collections import Counter, deque
from collections.abc import Mapping

from drivers.events import Event, LeadsOff, Report
from drivers.protocols.cadence import Cadence
from drivers.protocols.numbering import Numbering
from drivers.protocols.protocol import Flaw, Protocol, Rejected, possible_temp_c
from dsp.signals import Signal
from dsp.text_lines import LEADS_OFF_LINE, LONGEST_LINE, LineReader, LineSplitter, Row, as_text

LINES_TO_LOCK = 8  # noise and boot messages spell a number now and then, but never several in a row

_LEAD_TO_CHOOSE = 0.7  # the share of lines that makes one label the wave, and the others remarks on it
_LINES_TO_MISS = 200
_SAMPLES_TO_TRUST_LEADS = 40  # with an electrode off, the pin that says so flickers with the mains
_TEMPERATURE_EVERY_S = 0.5
_NOT_TEXT = "bytes arrive that are not text; check the baud rate and the device type"
_NO_LINE_ENDS = "text arrives with no line endings; make the board end each line"
_NO_NUMBERS = "text arrives, but it holds no numbers; check that the board has found its sensor"


class _Field:
    """One number of the lines. Given no label, it settles on the one that most lines have there."""

    def __init__(self, where: str | int | None) -> None:
        self.where = where
        self.missed = 0
        """Rows in a row that lacked it."""
        self._label: str | None = None
        self._trial: deque[tuple[str, float]] = deque(maxlen=LINES_TO_LOCK)

    @property
    def is_locked(self) -> bool:
        return self._label is not None

    def doubt(self) -> None:
        """It must prove itself again."""
        self._label = None
        self._trial.clear()

    def values(self, reader: LineReader, row: Row) -> list[float]:
        self.missed += 1
        if self.missed == _LINES_TO_MISS:
            self.doubt()
        place = reader.place(row, self.where)
        if place is None:
            return []
        label, value = row.labels[place], row.values[place]
        if self._label is None:
            return self._try(label, value)
        if label != self._label:
            return []
        self.missed = 0
        return [value]

    def _try(self, label: str, value: float) -> list[float]:
        self._trial.append((label, value))
        ((commonest, count),) = Counter(label for label, _ in self._trial).most_common(1)
        if len(self._trial) < LINES_TO_LOCK or count < _LEAD_TO_CHOOSE * LINES_TO_LOCK:
            return []
        self._label, self.missed = commonest, 0
        return [value for label, value in self._trial if label == commonest]


class TextProtocol(Protocol):
    def __init__(
        self, fields: Mapping[Signal, str | int | None], temp_field: str | int | None = None
    ) -> None:
        super().__init__()
        self.start_commands = (b"", b"\n")  # some sketches wait for any key
        self._fields = {signal: (_Field(where), Numbering(signal)) for signal, where in fields.items()}
        self._with_leads = [signal for signal in fields if signal.traits.electrical]
        self._temp_field = temp_field
        self._sensor_off = False
        self._reader = LineReader()  # its column names outlive a reconnect, as a board may print them once
        self.reconnect()

    def reconnect(self) -> None:
        super().reconnect()
        self._splitter = LineSplitter()
        self._first_line = True
        self._temp_cadence = Cadence()
        self._temp_s = -math.inf
        self._bad_lines = self._off_lines = self._lines_since_off = 0
        for field, _ in self._fields.values():
            field.doubt()

    def feed(self, data: bytes) -> list[Event]:
        events: list[Event] = []
        for line in self._splitter.feed(data):
            first, self._first_line = self._first_line, False
            text = as_text(line)
            if text is None:
                self._take_noise(line)
            elif self._with_leads and text.strip() == LEADS_OFF_LINE:
                events += self._take_leads_off(told=any(isinstance(e, LeadsOff) for e in events[-1:]))
            elif not (rows := self._reader.read(text)):
                self._reject(Rejected(Flaw.BANNER, line, _NO_NUMBERS))
            elif not first:  # the link may have opened halfway through a number
                self._bad_lines = 0
                self._lines_since_off += 1
                self._off_lines *= self._lines_since_off < _SAMPLES_TO_TRUST_LEADS
                for row in rows:
                    events += self._take(row, line, "no finger" in text.lower())
        return [*events, *self._blocks()]

    def _take_leads_off(self, *, told: bool) -> list[Event]:
        """A few such lines are only lost samples."""
        self._accept()
        self._off_lines, self._lines_since_off = self._off_lines + 1, 0
        if self._off_lines < LINES_TO_LOCK:
            for signal in self._with_leads:
                self._fields[signal][1].skip(1)
            return []
        return [] if told else [*self._blocks(), *map(LeadsOff, self._with_leads)]

    def _take_noise(self, line: bytes) -> None:
        self._reject(Rejected(Flaw.NOISE, line, _NO_LINE_ENDS if as_text(line[:LONGEST_LINE]) else _NOT_TEXT))
        self._bad_lines += 1
        for field, numbering in self._fields.values():
            if field.is_locked and self._bad_lines == 1 and field.missed == 0:
                self.counts["gaps"] += 1
                numbering.skip(1)
            else:
                field.doubt()

    def _take(self, row: Row, line: bytes, sensor_off: bool) -> list[Event]:
        events: list[Event] = []
        for signal, (field, numbering) in self._fields.items():
            if self._off_lines >= LINES_TO_LOCK and signal in self._with_leads:
                continue
            values = field.values(self._reader, row)
            if values:
                self._accept(len(values))
                if sensor_off != self._sensor_off:
                    self._sensor_off = sensor_off
                    events += [*self._blocks(), Report(sensor_off=sensor_off)]
            elif field.missed > 2 * LINES_TO_LOCK and not any(f.is_locked for f, _ in self._fields.values()):
                self._reject(Rejected(Flaw.MALFORMED, line, _why_not_found(field.where, row)))
            for value in values:
                if math.isfinite(value):
                    numbering.add(value)
                else:
                    numbering.skip(1)
        return events + self._temperature(row)

    def _temperature(self, row: Row) -> list[Event]:
        temp_c = self._reader.pick(row, self._temp_field) if self._temp_field else None
        if temp_c is None or not any(field.is_locked for field, _ in self._fields.values()):
            return []
        if self._now_s is not None:
            if self._now_s - self._temp_s < _TEMPERATURE_EVERY_S:
                return []
            self._temp_s = self._now_s
        self._temp_cadence.note(self._now_s)
        report = Report(
            has_temp=True,
            temp_c=possible_temp_c(temp_c),
            sensor_off=self._sensor_off,
            current_for_s=self._temp_cadence.current_for_s,
        )
        return [report]

    def _blocks(self) -> list[Event]:
        return [block for _, numbering in self._fields.values() for block in numbering.take()]


def _why_not_found(where: str | int | None, row: Row) -> str:
    if isinstance(where, str):
        return f'lines of numbers arrive, but none has the label "{where}"; bedbeat probe lists their labels'
    if where and where > len(row.values):
        return f"lines have {len(row.values)} numbers, but column is {where}"
    return "lines hold several different numbers; set field or column to the one with the signal"
