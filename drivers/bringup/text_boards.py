"""Finds the signals in the lines that a board prints."""

import re
from typing import Any

import numpy as np

from drivers.bringup.field_log import FieldLog, Series
from drivers.bringup.finding import Diagnosis, Finding
from drivers.bringup.line import Hearing
from drivers.bringup.rates import add_rates, rate_obstacle
from drivers.bringup.wave_likeness import counts_up, is_held, likeness
from drivers.protocols.lines import LARGEST_SAMPLE, LineDecoder
from drivers.protocols.text import LINES_TO_LOCK
from drivers.settings import EmfitSettings, TextSettings
from dsp.results import Samples
from dsp.signals import Signal
from dsp.text_lines import LEADS_OFF_LINE

_JUDGED_LINES = 200
_LEAST_SHARE = 0.75
_SURE_AFTER_S = 5.0  # of several columns that move, the sensor's shows only over a few beats
_GONE_AFTER_S = 1.0
_WORTH_NAMING = 0.5  # of the best column's likeness
_SKIN_TEMPS_C = (30, 43)
_TEMPERATURE_LABELS = {"temp", "temperature", "tempc"}
_NO_WAVE_LABELS = {"bpm", "hr", "ibi", "spo2", "hz", "time", "timestamp", "millis", "micros"}
_TITLE = "Text board"


def prints_numbers(data: bytes) -> bool:
    log = FieldLog()
    log.feed(0, b"\n".join([b"?", *data.splitlines()[-_JUDGED_LINES:-1], b""]))
    most = max((series.count for series in log.series.values()), default=0)
    return (
        max(most, log.leads_off_lines) >= LINES_TO_LOCK
        and log.unreadable_lines <= (1 - _LEAST_SHARE) * log.lines
    )


def read_text_board(heard: Hearing, signal: Signal | None, now_s: float) -> Finding | None:
    """None where the numbers have stopped, as those of a boot message do."""
    board = _Board(heard, now_s)
    if board.says_leads_off and signal in (None, Signal.ECG):
        return board.with_leads_off()
    if not board.fields:
        return None
    if not board.candidates:
        return board.without_wave()
    if signal := signal or next(iter(board.labelled), None):
        return board.as_source_of(signal)
    choices = {each: board.as_source_of(each) for each in Signal}
    if all(choice.obstacle for choice in choices.values()):
        return choices[Signal.PPG]
    wants_time = any(choice.wants_time for choice in choices.values() if not choice.obstacle)
    return Finding(_TITLE, [], [board.describe()], choices=choices, wants_time=wants_time)


def _words(series: Series) -> set[str]:
    """`IR_value` and `irValue` both hold `ir`."""
    words = re.findall(r"[a-z]+(?:2\b)?", series.name.replace("_", " "))
    return {re.sub(r"^raw(?=..)|(?<=..)(value|val|raw|led|valid)$", "", word) for word in words}


class _Board:
    def __init__(self, heard: Hearing, now_s: float) -> None:
        self._heard = heard
        self._log = FieldLog()
        for t, data in heard.reads:
            self._log.feed(t, data)
        self.says_leads_off = self._log.leads_off_lines >= LINES_TO_LOCK
        self._recent = [each for each in self._log.series.values() if each.count > 1]
        self.fields = [
            each
            for each in self._recent
            if each.count >= LINES_TO_LOCK and now_s - each.heard_s < _GONE_AFTER_S and each.rate_hz()
        ]
        self.candidates = [
            each
            for each in self.fields
            if not _words(each) & (_NO_WAVE_LABELS | _TEMPERATURE_LABELS) and not counts_up(_values(each))
        ]
        # A message may pass for a heading, so a column's name counts only if a wave is under it.
        named_truly = [each for each in self.candidates if isinstance(each.where, str) or _moves(each)]
        self.labelled = {
            signal: named
            for signal in Signal
            if (
                named := [
                    each for label in signal.traits.labels for each in named_truly if label in _words(each)
                ]
            )
        }

    def describe(self) -> str:
        rate_hz = max(map(_rate_hz, self.fields))
        return f"Lines of numbers came, {rate_hz:.0f} a second, with {_names(self.fields)}."

    def with_leads_off(self) -> Finding:
        """Only an ECG board prints that. Its rate cannot be measured now, but a bed measures it again."""
        table: dict[str, Any] = {"type": "text", "signal": Signal.ECG.value}
        if len(self._recent) > 1 and self.candidates:
            return self.as_source_of(Signal.ECG)
        finding = Finding(
            f"{_TITLE}, ECG", [table], [f'The board prints "{LEADS_OFF_LINE}", as an AD8232 does.']
        )
        finding.doubts.append("The board says that a lead is off. Put all three electrodes on.")
        return finding

    def without_wave(self) -> Finding:
        text = (
            f"{self.describe()} These are counters or numbers that the board works out, and a bed needs "
            "the wave itself. Make the board print the sensor's raw value."
        )
        return Finding(_TITLE, [], [], obstacle=Diagnosis("format", text, self._heard.baud), wants_time=True)

    def as_source_of(self, signal: Signal) -> Finding:
        finding = Finding(f"{_TITLE}, {signal.name}", [{"type": "text", "signal": signal.value}], [])
        finding.evidence.append(self.describe())
        series = self._choose(signal, finding)
        if len(self._recent) > 1 or isinstance(series.where, str):
            finding.tables[0]["field" if isinstance(series.where, str) else "column"] = series.where
        if signal is Signal.BCG and self._is_bed_board(series):
            return self._as_bed_board(finding)
        finding.obstacle = rate_obstacle(TextSettings, signal, _rate_hz(series), self._heard.baud)
        finding.wants_time |= finding.obstacle is not None
        self._add_other_signals(finding, signal, series)
        self._add_temperature(finding)
        if self._log.says_no_finger:
            finding.doubts.append("The board says that no finger is on it.")
        return finding

    def _choose(self, signal: Signal, finding: Finding) -> Series:
        others = [each for named in self.labelled.values() for each in named]
        unclaimed = [each for each in self.candidates if each not in others]
        pool = self.labelled.get(signal) or unclaimed or self.candidates
        # Of fields that come at different paces, the rare ones are remarks on the wave.
        pool = [each for each in pool if _rate_hz(each) > max(map(_rate_hz, pool)) / 2]
        moving = [each for each in pool if _moves(each)]
        scores = [likeness(_values(each), _rate_hz(each), signal) for each in moving]
        likely = [
            each for each, score in zip(moving, scores, strict=True) if score >= _WORTH_NAMING * max(scores)
        ]
        if not moving:
            chosen = max(pool, key=lambda each: np.count_nonzero(np.diff(_values(each))))
            finding.doubts.append(
                f"Nothing moved in {_names(pool)}. Put the sensor on, and probe again if no wave shows."
            )
        else:
            chosen = likely[0] if signal in self.labelled else moving[int(np.argmax(scores))]
        values = _values(chosen)
        finding.evidence.append(
            f"The {signal.name} is in {chosen.name}, from {values.min():.10g} to {values.max():.10g}."
        )
        if len(likely) > 1 and signal not in self.labelled:
            finding.doubts.append(
                f"{_names(likely).capitalize()} each look like the signal. Check the trace."
            )
        if chosen in others and signal not in self.labelled:
            finding.doubts.append(f"The label {chosen.name} usually stands for another signal.")
        too_brief = chosen.heard_s - chosen.first_s < _SURE_AFTER_S
        finding.wants_time = too_brief and len(pool) > 1 and len(moving) != 1 and signal not in self.labelled
        return chosen

    def _add_other_signals(self, finding: Finding, main: Signal, taken: Series) -> None:
        for signal, named in self.labelled.items():
            if signal is main or taken in named:
                continue
            if obstacle := rate_obstacle(TextSettings, signal, _rate_hz(named[0]), None):
                finding.doubts.append(f"{named[0].name} is left out. {obstacle.text}")
            else:
                finding.tables[0][f"{signal}_field"] = named[0].where
                finding.evidence.append(f"A {signal.name} is in {named[0].name}.")

    def _add_temperature(self, finding: Finding) -> None:
        series = next(
            (each for each in self._log.series.values() if _words(each) & _TEMPERATURE_LABELS), None
        )
        if series is None:
            return
        if _SKIN_TEMPS_C[0] <= series.values[-1] <= _SKIN_TEMPS_C[1]:
            finding.tables[0]["temp_field"] = series.where
            finding.doubts.append(f"Remove temp_field unless {series.name} is measured on the patient.")
        else:
            finding.doubts.append(
                f"{series.name} is {series.values[-1]:g}, no skin temperature in °C, so it is left out."
            )

    def _is_bed_board(self, series: Series) -> bool:
        """Bare 12-bit counts around mid-scale, whose limits then show when the sensor saturates."""
        if self.labelled or any(isinstance(each.where, str) for each in self._recent):
            return False
        items = LineDecoder(int(series.where)).feed(self._heard.data)
        return bool(
            sum(isinstance(item, int) for item in items) >= 0.95 * series.count
            and LARGEST_SAMPLE / 4 < np.median(_values(series)) < LARGEST_SAMPLE * 3 / 4
            and not rate_obstacle(EmfitSettings, Signal.BCG, _rate_hz(series), None)
        )

    def _as_bed_board(self, finding: Finding) -> Finding:
        column: dict[str, Any] = {k: v for k, v in finding.tables[0].items() if k == "column"}
        finding.title = f"{EmfitSettings.title}, format lines"
        finding.tables = [{"type": "emfit", "format": "lines", **column}]
        add_rates(finding, self._heard)
        return finding


def _values(series: Series) -> Samples:
    """Without the first few, in which many sensors are still settling."""
    values = series.latest(series.count - series.count // 10)
    return np.asarray(values[np.isfinite(values)] if np.isfinite(values).any() else np.zeros(1))


def _moves(series: Series) -> bool:
    return not is_held(_values(series), _rate_hz(series))


def _rate_hz(series: Series) -> float:
    return series.rate_hz() or 1.0


def _names(fields: list[Series]) -> str:
    *first, last = [each.name for each in fields]
    return f"{', '.join(first)} and {last}" if first else last
