"""Finds out what is on a line: tries baud rates, listens, and wakes what is silent."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

from drivers.bringup.diagnosis import diagnose, explain_near_miss, is_text
from drivers.bringup.finding import Diagnosis, Finding
from drivers.bringup.line import Line
from drivers.bringup.notation import as_command
from drivers.bringup.rates import probed_device
from drivers.bringup.streams import recognise_stream, settle
from drivers.bringup.tags import interview_tags, search_requests
from drivers.bringup.waking import TAG_BAUD, Waker
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.setting_types import Parity
from drivers.settings import LONGEST_BOOT_S, OximeterSettings
from dsp.signals import Signal

BAUDS = (115_200, 9600, 57_600, 38_400, 19_200, 230_400, 460_800, 921_600, 4800, 2400)
"""The likeliest first."""

_BAUDS_WITH_PARITY = 5

_Setting = tuple[int, Parity]
_Result = Finding | Diagnosis | None


@dataclass(frozen=True)
class Hints:
    baud: int | None = None
    user_ids: tuple[int, ...] = ()
    search_ids_to: int | None = None
    """Tries every user ID up to this one, however long that takes."""
    signal: Signal | None = None
    """What a board with no labels measures."""
    start: str | None = None
    parity: Parity | None = None
    dtr: bool | None = None
    rts: bool | None = None


@dataclass(frozen=True)
class Timing:
    """The whole leaves the program a second to start in, out of ten."""

    before_polling_s: float = 0.3
    after_polling_s: float = 0.17
    closer_look_s: float = 0.5
    measuring_s: float = 2.0
    searching_s: float = 6.8
    whole_s: float = 8.3
    reading_text_s: float = 2.5
    measuring_again_s: float = 1.6
    longest_s: float = 2 * LONGEST_BOOT_S


def probe(
    line: Line,
    hints: Hints = Hints(),
    progress: Callable[[str], object] = lambda _: None,
    *,
    patient: bool = False,
) -> Finding | Diagnosis:
    """A `patient` probe waits for a board that may still be starting."""
    return _Probe(line, hints, progress, patient).run()


class _Probe:
    """Sends nothing while bytes keep coming, so whatever it sent last is what woke the device."""

    def __init__(self, line: Line, hints: Hints, progress: Callable[[str], object], patient: bool) -> None:
        self._line = line
        self._hints = hints
        self._progress = progress
        self._patient = patient
        self._timing = Timing()
        self._bauds = (hints.baud,) if hints.baud else BAUDS if line.has_baud_rate else BAUDS[:1]
        self._tuned: _Setting | None = None
        self._may_be_talking = True
        self._babbling_since_s: float | None = None
        self._waker = Waker(line, hints.start, hints.user_ids, hints.search_ids_to)
        self._obstacle: Diagnosis | None = None
        self._refused: _Setting | None = None

    def run(self) -> Finding | Diagnosis:
        result = next(filter(None, self._attempts()), None)
        return result or self._obstacle or diagnose(self._line.hearings, self._waker.ids_tried)

    def _attempts(self) -> Iterator[_Result]:
        line, timing = self._line, self._timing
        usual = [(baud, self._hints.parity or "none") for baud in self._bauds]
        for setting in usual:
            if self._has_time() or self._is_silent():
                yield self._try(setting, insist=len(usual) == 1)
        yield self._search_ids(timing.searching_s if self._hints.search_ids_to is None else math.inf)
        while self._has_time():
            before_s = line.elapsed_s
            for setting in self._next_round(usual):
                if self._has_time():
                    yield self._try(setting, insist=setting in usual[:2])
            if line.elapsed_s - before_s < timing.after_polling_s:
                return  # the port has none of the rates
            if self._patient:
                yield self._search_ids(LONGEST_BOOT_S)

    def _next_round(self, usual: list[_Setting]) -> list[_Setting]:
        """A board that starts late shows itself at any rate, so silence needs only the likeliest."""
        parities: tuple[Parity, ...] = (
            ("even", "odd") if self._line.has_parity and not self._hints.parity else ()
        )
        usual = usual[:2] if self._is_silent() else usual
        others = [(baud, parity) for baud, _ in usual[:_BAUDS_WITH_PARITY] for parity in parities]
        from_the_start = (self._babbling_since_s or math.inf) < self._timing.measuring_s
        return [*others, *usual] if from_the_start else [*usual, *others]

    def _is_silent(self) -> bool:
        return not any(heard.foreign for heard in self._line.hearings)

    def _has_time(self) -> bool:
        line, timing = self._line, self._timing
        echoes = any(heard.size and not heard.foreign for heard in line.hearings[-2:])
        if not self._patient or echoes or self._obstacle:
            return line.elapsed_s < timing.searching_s
        if self._babbling_since_s is None:
            return line.elapsed_s < LONGEST_BOOT_S + timing.measuring_s
        rounds = 2 if line.has_parity else 1
        return line.elapsed_s < min(self._babbling_since_s + rounds * timing.searching_s, timing.longest_s)

    def _tune(self, setting: _Setting) -> bool:
        if self._tuned is not None and (setting == self._tuned or not self._line.has_baud_rate):
            return True
        if tuned := self._line.tune(*setting):
            self._tuned = setting
        return tuned

    def _try(self, setting: _Setting, *, insist: bool) -> _Result:
        """To `insist` is to send although bytes keep coming."""
        line = self._line
        if not self._tune(setting):
            return None
        if line.elapsed_s > self._timing.searching_s and self._babbling_since_s is None:
            self._progress("Waiting for a board that may still be starting")
        else:
            self._progress(f"Trying {setting[0]} bit/s" if line.has_baud_rate else "Listening and polling")
        if self._may_be_talking and (result := self._attend(self._timing.before_polling_s)):
            return result
        if self._babbling_since_s is not None and not insist:
            return None
        for _ in self._waker.steps(
            setting[0], likeliest=setting[0] == self._bauds[0], only=len(self._bauds) == 1
        ):
            if result := self._attend(self._timing.after_polling_s):
                return result
            if not self._has_time():
                break
        near_miss = explain_near_miss(line.heard)
        # Text may be no more than the banner of a board that is still starting.
        return near_miss if near_miss and near_miss.trouble == "checksum" and not self._obstacle else None

    def _attend(self, wait_s: float) -> _Result:
        """Listens for that long, and for as much longer as the bytes make sense."""
        line, timing, began_s = self._line, self._timing, self._line.elapsed_s
        came = line.listen(wait_s) or line.heard.came_since(began_s - timing.after_polling_s)
        self._may_be_talking, closer_looks = came and bool(line.heard.foreign), 1
        while self._may_be_talking:
            if result := self._identify():
                return result
            latest = line.heard.foreign[-200:]
            if is_text(latest) or (latest.isascii() and latest.endswith(b"\n")):
                if line.elapsed_s > began_s + timing.reading_text_s or not self._has_time():
                    break
            elif closer_looks and (len(self._bauds) == 1 or self._looks_orderly()):
                closer_looks -= 1
            else:
                self._babbling_since_s = self._babbling_since_s or line.elapsed_s
                return None
            self._may_be_talking = line.listen(timing.closer_look_s)
        self._babbling_since_s = None
        return None

    def _looks_orderly(self) -> bool:
        """As frames with a header, or 12-bit words, are; bytes at a wrong rate seldom are."""
        data, baud = self._line.heard.foreign, self._line.heard.baud
        words = any(0 < max(data[start::2], default=0) < 0x10 for start in (0, 1))
        usual = any(baud == model.baud for model in OXIMETERS.values())
        return words or usual or b"\xa5\x5a" in data or (data.isascii() and b"\n" in data)

    def _identify(self) -> Finding | None:
        line, timing = self._line, self._timing
        if self._refused == self._tuned:
            return None
        extra_time = self._patient or self._hints.search_ids_to is not None
        ends_s = max(timing.whole_s, (line.elapsed_s + timing.searching_s) * extra_time)
        finding = self._follow_stream(ends_s) or interview_tags(line, self._hints.user_ids, ends_s)
        if finding and finding.obstacle:
            self._obstacle, self._refused = finding.obstacle, self._tuned
        if finding is None or finding.obstacle:
            return None
        for each in (finding, *finding.choices.values()):
            self._add_line_settings(each)
        return finding

    def _follow_stream(self, ends_s: float) -> Finding | None:
        line, timing = self._line, self._timing
        if (finding := recognise_stream(line.heard.foreign)) is None:
            return None
        self._progress("Measuring the sample rate")
        device = probed_device(finding) if finding.tables else None
        if isinstance(device, OximeterSettings):
            self._take_own_parity(device)
        wait_s = timing.measuring_s
        while finding and wait_s > 0:
            for _ in range(2):
                if device and device.polled:
                    line.send(search_requests((0,)))
                line.listen(wait_s / 2)
            finding = settle(line.heard, self._hints.signal, line.elapsed_s)
            left_s = ends_s - line.elapsed_s - timing.after_polling_s
            wait_s = min(timing.measuring_again_s, left_s) if finding and finding.wants_time else 0
        return finding

    def _take_own_parity(self, oximeter: OximeterSettings) -> None:
        """Bytes with a parity bit can mostly be read without it, but not for a whole night."""
        model, tuned = OXIMETERS[oximeter.model], self._tuned
        if self._line.has_parity and tuned and tuned == (model.baud, "none") != (model.baud, model.parity):
            self._tune((model.baud, model.parity))
            self._line.listen(self._timing.closer_look_s + self._timing.before_polling_s)
            if not recognise_stream(self._line.heard.foreign):
                self._tune(tuned)

    def _add_line_settings(self, finding: Finding) -> None:
        hints, baud = self._hints, self._line.heard.baud or self._hints.baud
        finding.title += f", at {baud} bit/s" if baud else ""
        if not finding.tables:
            return
        device = probed_device(finding)
        keys: dict[str, Any] = {"baud": baud, "dtr": hints.dtr, "rts": hints.rts, "start": hints.start}
        parity = self._tuned[1] if self._tuned and self._line.has_parity else hints.parity
        if device.serial_line and parity != device.serial_line.parity:
            keys["parity"] = parity
        if not hints.start and (start := self._waker.start_of(device)):
            keys["start"] = as_command(start)
            finding.doubts.append(
                "It was silent at first. If it waits for another command than start sends, change that."
            )
        for table in finding.tables:
            table.update({key: value for key, value in keys.items() if value is not None})

    def _search_ids(self, ends_s: float) -> _Result:
        line = self._line
        if not self._is_silent() or self._hints.user_ids or line.elapsed_s >= ends_s:
            return None
        if not self._tune((self._hints.baud or TAG_BAUD, self._hints.parity or "none")):
            return None
        self._progress("Asking for RF-Tags by ID")
        self._waker.search_ids(ends_s)
        return self._attend(self._timing.after_polling_s)
