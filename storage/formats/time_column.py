"""The rate and the gaps that follow from a table's column of times."""

import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from dsp.results import Samples
from storage.errors import AmbiguousInputError
from storage.formats.dates import DAY_S, from_serial_days, from_unix
from storage.signal_file import LIMITS

ReadColumn = Callable[[int, int], Samples]
"""Takes the first row and the number of rows."""

_POLAR_EPOCH = datetime(2000, 1, 1, tzinfo=UTC)
_POLAR_STAMPS_S = (6e8, 1.25e9)
"""From 2019 to 2039. Nothing that counted from 1970 wrote nanoseconds so early, and a Polar sensor whose
clock was never set starts just below, on 1 January 2019."""
_ROWS_AT_ONCE = 2**17
_LONGEST_BURST_S = 3.0
_LEAST_BURSTS = 4
_LONGEST_STALL_S = 30.0
_TIME_NAME = re.compile(
    r"(?<![a-z])(time|date|epoch|elapsed|clock|zeit|temps|tiempo)|시간|시각|일시|"
    r"^(t|ts|s|secs?|seconds?|ms|msec|millis|milliseconds?|micros|초)(?![^\W_])"
)
_COUNTER_NAME = re.compile(
    r"(index|idx|n|no|nr|row|n?seq|count|counter|sample|page|번호|순번)[ _]?(#|no|number|index)?\.?"
)
_UNITS_S = {
    r"ns|nanos\w*": 1e-9,
    r"[uµμ] ?s(?:ecs?)?|micro ?s\w*": 1e-6,
    r"m ?s(?:ecs?)?|milli ?s\w*|밀리초": 1e-3,
    r"s|secs?|seconds?|초": 1.0,
    r"mins?|minutes?|분": 60.0,
    r"h|hrs?|hours?": 3600.0,
    r"days?": DAY_S,
}


@dataclass(frozen=True)
class Timing:
    rate_hz: float
    runs: list[tuple[int, int]]
    """The first row and the first sample of each stretch without a gap."""
    tolerance: float = 0.0
    """The share by which coarse stamps may put the rate off."""


def is_time_name(name: str) -> bool:
    return bool(_TIME_NAME.search(_words(name)))


def is_counter_name(name: str) -> bool:
    return bool(_COUNTER_NAME.fullmatch(name.lower()))


def is_unit_name(name: str) -> bool:
    """A name that is a time's only if its column rises, since `min` may be a minimum."""
    return bool(re.fullmatch(r"\W*(mins?|minutes?|hours?|days?|milli ?s\w*|분)\W*", _words(name)))


def _words(name: str) -> str:
    return re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name).lower()


def stated_unit_s(name: str) -> float | None:
    """The seconds in one unit of a column named like `time_ms` or `time (0.004 s)`."""
    for pattern, seconds in _UNITS_S.items():
        if found := re.search(
            rf"(?:[(\[](\d*\.?\d+) ?)?(?<![a-z])(?:{pattern})(?![a-z])", _words(name).replace("of day", "")
        ):
            return seconds * float(found[1] or 1)
    return None


def unix_unit_s(time: float) -> float | None:
    """The unit in which this is a time since 1970, or since Polar's 2000."""
    return next((unit_s for unit_s in (1.0, 1e-3, 1e-6, 1e-9) if 5.9e8 < time * unit_s < 4e9), None)


def stamped_moment(seconds: float, unit_s: float) -> datetime | None:
    """From a stamp that was written in this unit. None if it counts from no known day."""
    if unit_s == DAY_S:
        return from_serial_days(seconds / DAY_S)
    if unit_s == 1e-9 and _POLAR_STAMPS_S[0] < seconds < _POLAR_STAMPS_S[1]:
        return _POLAR_EPOCH + timedelta(seconds=round(seconds, 6))
    return from_unix(seconds)


def likely_unit_s(times: Samples) -> float | None:
    """Days, seconds or milliseconds, whichever gives a heart signal's rate. None for a counter."""
    times = times[np.isfinite(times)]
    if len(times) < 2:
        return None
    if unit_s := unix_unit_s(times[0]):
        return unit_s
    steps = np.diff(times)
    step = float(np.median(steps)) or float(steps[steps >= 0].mean())
    is_day = from_serial_days(times[0]) is not None or 0.01 < times[0] < 1
    if 0 < step < (5.9e-5 if is_day else 1e-6) and (times[0] > 1 or step < 1.2e-5):
        return DAY_S
    if 0 < step <= 0.1:
        return 1.0
    return 1e-3 if 0.1 < step <= 100 and step != 1 else None


def find_timing(read: ReadColumn, rows: int, unit_s: float, is_clock: bool, file_name: str) -> Timing | None:
    """None if time stands still. Rows are taken as even: a computer's stamps jitter, a sensor does not."""
    first_steps_s = next(_steps_s(read, rows, unit_s, is_clock), (0, np.empty(0)))[1]
    if not (first_steps_s > 0).any():
        return None
    burst_s = _burst_s(first_steps_s)
    longest_s, jitter_s = (3 * burst_s, burst_s) if burst_s else _ordinary_steps_s(first_steps_s)
    period_s = float(first_steps_s[abs(first_steps_s) <= longest_s].mean())
    gaps: list[tuple[int, float]] = []
    # The first and the last row to which the rate is measured, each with its time less the gaps.
    marks, total_s = [] if burst_s else [(0, 0.0)], 0.0
    for first, steps_s in _steps_s(read, rows, unit_s, is_clock):
        if len(back := np.flatnonzero(steps_s < -longest_s)):
            raise AmbiguousInputError(
                f"Time goes back {-steps_s[back[0]]:g} s at data row {first + back[0] + 1} of {file_name}; "
                "sort or split the file, or give the rate to ignore its times.",
                "rate",
            )
        jumps = np.flatnonzero(steps_s > longest_s).tolist()
        jumps = [at for at in jumps if not (jitter_s and _is_caught_up(steps_s[at:], period_s))]
        gaps += [(first + at, float(steps_s[at]) - burst_s) for at in jumps]
        if len(gaps) > LIMITS.gaps:
            return None
        steps_s[jumps] = burst_s
        # Rows before the first burst and after the last span no known time.
        ends = np.flatnonzero(steps_s > burst_s / 3) if burst_s else np.array([len(steps_s) - 1])
        found = [
            (first + int(at), total_s + float(steps_s[: at + 1].sum())) for at in (*ends[:1], *ends[-1:])
        ]
        marks, total_s = (marks + found)[:1] + (marks + found)[-1:], total_s + float(steps_s.sum())
    if not marks or (span_s := marks[-1][1] - marks[0][1]) <= 0:
        return None
    rate_hz = (marks[-1][0] - marks[0][0] - (0 if burst_s else len(gaps))) / span_s
    if rate_hz > LIMITS.max_rate_hz:
        return None
    # Stamps are rounded, so 299.99998 Hz is 300 Hz if that moves the last row by less than they can tell.
    if abs(round(rate_hz) - rate_hz) * span_s < max(min(0.5, 1e-4 * rows), min(jitter_s, 0.05) * rate_hz):
        rate_hz = float(round(rate_hz)) or rate_hz
    runs, lost = [(0, 0)], 0
    for row, step_s in gaps:
        lost += max(0, round(step_s * rate_hz) - (not burst_s))
        runs.append((row, row + lost))
    return Timing(rate_hz, runs, jitter_s / span_s)


def _burst_s(steps_s: Samples) -> float:
    """The usual pause, where most time passes in short pauses between rows that come together. Else 0."""
    short_s = np.sort(steps_s[(steps_s > 0) & (steps_s <= _LONGEST_BURST_S)])
    if not len(short_s):
        return 0.0
    pause_s = float(short_s[np.searchsorted(np.cumsum(short_s), short_s.sum() / 2)])
    usual_s = float(np.median(steps_s))
    is_repeated = np.count_nonzero(short_s > pause_s / 3) >= (_LEAST_BURSTS if usual_s else 1)
    return pause_s if is_repeated and pause_s > 4 * usual_s else 0.0


def _ordinary_steps_s(steps_s: Samples) -> tuple[float, float]:
    """The longest step that is no gap, and how far the stamps jitter."""
    forward = steps_s[steps_s > 0]
    usual = float(np.median(forward))
    if steps_s.min() > 0.7 * usual and np.mean(abs(steps_s - usual) < 0.3 * usual) > 0.9:
        return 1.5 * usual, 0.0
    return max(0.25, 3 * float(np.percentile(forward, 99, method="lower"))), usual


def _is_caught_up(steps_s: Samples, period_s: float) -> bool:
    """Whether the rows that the first step held back came right after it, as when a computer stalls."""
    if not (period_s > 0 and steps_s[0] < _LONGEST_STALL_S):
        return False
    after_s = steps_s[1 : 2 + round(2 * steps_s[0] / period_s)]
    return bool(np.cumsum(period_s - after_s).max(initial=0) > steps_s[0] / 2)


def counted_runs(read: ReadColumn, rows: int) -> list[tuple[int, int]]:
    """From a counter of packets that wraps around. One that is not regular tells nothing."""
    head = np.nan_to_num(read(0, 5000), posinf=0, neginf=0)
    usual = float(np.median(np.diff(head))) if len(head) > 1 else 0.0
    runs, lost = [(0, 0)], 0
    for first in range(1, rows if usual > 0 else 0, _ROWS_AT_ONCE):
        counts = read(first - 1, _ROWS_AT_ONCE + 1)
        counts[np.isinf(counts)] = np.nan
        steps = np.diff(counts)
        turn = np.nanmax(counts, initial=head.max()) - np.nanmin(counts, initial=head.min()) + usual
        missed = np.rint(np.where(steps < 0, steps + turn, steps) / usual) - 1
        for at in np.flatnonzero(missed > 0).tolist():
            lost += int(missed[at])
            runs.append((first + at, first + at + lost))
        if len(runs) > min(1 + rows / 50, LIMITS.gaps):
            return [(0, 0)]
    return runs


def _steps_s(read: ReadColumn, rows: int, unit_s: float, is_clock: bool) -> Iterator[tuple[int, Samples]]:
    """The step that leads to each row, a batch at a time, with the number of the batch's first row."""
    for first in range(1, rows, _ROWS_AT_ONCE):
        times = read(first - 1, _ROWS_AT_ONCE + 1)
        known = np.flatnonzero(np.isfinite(times))
        if len(known) < 2:
            continue
        steps_s = np.diff(times[known]) * unit_s
        if is_clock and (latest_s := times[known].max() * unit_s) < DAY_S:
            turn_s = 3600 if latest_s < 3600 else DAY_S
            steps_s[steps_s < -turn_s / 2] += turn_s
        if len(known) < len(times):
            elapsed_s = np.concatenate([[0.0], np.cumsum(steps_s)])
            inside = np.diff(np.interp(np.arange(known[0], known[-1] + 1), known, elapsed_s))
            steps_s = np.pad(inside, (known[0], len(times) - 1 - known[-1]), "median")
        yield first, steps_s
