"""Beats, vitals and alarms from the monitor's own pipeline: of a whole recording, or of live samples."""

from collections.abc import Iterable, Mapping
from typing import Any, cast

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bedbeat import arguments
from bedbeat.arguments import File, Paths
from bedbeat.results import Alarm, Event, Result, Update, Vitals, from_json
from dsp.apnoea import screening
from dsp.apnoea.screening import Apnoea
from dsp.signals import Signal
from monitor.model.limits import Limits
from monitor.model.vital_signs import HEART_RATE, SPO2
from monitor.model.vitals import rounded, vitals_as_json
from monitor.night.overnight import ECG_BEAT, Overnight
from monitor.night.study import Study
from monitor.offline.analysis import AlarmSpan, Recorded, StreamingAnalysis, Stretch
from monitor.offline.analysis_output import alarm_as_json, events_of
from monitor.offline.held_values import seconds_of
from monitor.offline.inputs import analysis_of, check_method, check_pairing
from monitor.offline.oximetry import Oximetry
from monitor.offline.readings import Readings, believed_rates
from storage.signal_file import LIMITS

Arrays = ArrayLike | Mapping[str, ArrayLike]
Rates = float | Mapping[str, float]


def analyze(
    samples: Arrays | File,
    signal: str | None = None,
    rate_hz: Rates | None = None,
    *,
    method: str = "auto",
    limits: Mapping[str, object] | None = None,
    channel: str | int | None = None,
    spo2: str | int | None = None,
    lab: Paths = (),
    lab_offset: float = 0.0,
    lab_anyway: bool = False,
    **reading: Any,
) -> Result:
    """Analyse one array, arrays by their signal, a path, or a file from `open_signals`.

    An array needs `signal` (such as "ppg", "spo2" or "hr") and `rate_hz`. `limits` are as in a ward file:
    `{"hr": (40, 140)}`. `channel` and `spo2` choose a file's channels, by name or by number from 1.
    `lab` names the files with the lab's scoring. `reading` is as for `open_signals`.
    """
    with arguments.as_value_errors():
        check_method(method)
        checked = arguments.checked_limits(limits)
        link = arguments.lab_link(lab, lab_offset, lab_anyway)
        if not arguments.is_file(samples):
            arguments.refuse_unused("samples", channel=channel, spo2=spo2, lab=link, **reading)
            waveforms, readings = _from_arrays(cast(Arrays, samples), signal, rate_hz, method)
            return _run(waveforms, readings, Overnight.of(readings), method, checked)
        with arguments.opened(samples, rate_hz, reading) as file:
            study = Study(arguments.request(file.path, signal, channel, spo2, link), file=file)
            waveforms, readings = study.inputs(method).waveforms, study.readings()
            overnight, notes = Overnight.in_study(study, readings)
            return _run(waveforms, readings, overnight, method, checked, file.origin, file.notes + notes)


def screen_beats(beats_s: ArrayLike) -> Apnoea:
    """The screening estimate from the times of an ECG's beats, in seconds from the start of the night."""
    times_s = arguments.as_samples(arguments.one_channel(beats_s))
    if not (
        len(times_s) and times_s[0] >= 0 and times_s[-1] <= LIMITS.duration_s and all(np.diff(times_s) > 0)
    ):
        raise ValueError("Give the time of each beat in seconds, rising from 0, and not the intervals.")
    return screening.screen_beats(times_s, round(times_s[-1] / 60) * 60)


class StreamingDetector:
    """Finds in live samples what `analyze` would find in them all, however they are cut into blocks.

    For several signals on one clock, leave out `signal`, give `rate_hz={"pcg": 2000, "ppg": 100}`,
    and give the samples by their signal too.
    """

    def __init__(
        self,
        signal: str | None = None,
        rate_hz: Rates | None = None,
        *,
        method: str = "auto",
        limits: Mapping[str, object] | None = None,
    ) -> None:
        self._signal = signal
        self._rates_hz = {
            arguments.checked_signal(name): arguments.checked_rate(hz)
            for name, hz in _by_signal(rate_hz, signal).items()
        }
        with arguments.as_value_errors():
            _check_fit(method, self._rates_hz)
            self._analysis = StreamingAnalysis(self._rates_hz, method, arguments.checked_limits(limits))

    def process(self, samples: Arrays) -> Update:
        """Take the next samples, with NaN for each that was lost, and return what is new."""
        blocks = {
            arguments.checked_signal(name): arguments.as_samples(arguments.one_channel(block))
            for name, block in _by_signal(samples, self._signal).items()
        }
        if unknown := blocks.keys() - self._rates_hz.keys():
            raise ValueError(f"This detector was not made for {min(unknown)}; give its rate in rate_hz.")
        return _update([self._analysis.add(blocks)])

    @property
    def alarms(self) -> list[Alarm]:
        """All so far. One that goes on has no end."""
        return _alarms(self._analysis.alarms)


def _by_signal(given: object, signal: str | None) -> dict[str, Any]:
    if isinstance(given, Mapping) and given:
        return {str(name).lower(): value for name, value in given.items()}
    if signal is None:
        raise ValueError(f"Say what the samples are: give signal as one of {', '.join(Signal)}.")
    return {str(signal).lower(): given}


def _check_fit(method: str, signals: Iterable[Signal]) -> None:
    check_method(method, *signals)
    check_pairing(method, set(signals))


def _from_arrays(
    samples: Arrays, signal: str | None, rate_hz: Rates | None, method: str
) -> tuple[dict[Signal, Recorded], Readings]:
    waveforms, oximetry, pulse_bpm = {}, None, None
    for name, given in _by_signal(samples, signal).items():
        array = arguments.one_channel(given)
        hz = arguments.checked_rate(
            _by_signal(rate_hz, name).get(name)  # one rate may serve them all
        )
        if not 0 < len(array) / hz <= LIMITS.duration_s:
            raise ValueError(
                f"There are {len(array):,} samples of {name} at {hz:g} Hz; "
                f"give at least one, and at most {LIMITS.duration_s / 86400:g} days."
            )
        if name == SPO2.key:
            oximetry = Oximetry.of(arguments.as_samples(array), hz)
        elif name == HEART_RATE.key:
            pulse_bpm = believed_rates(seconds_of(arguments.as_samples(array), hz))
        else:
            waveforms[arguments.checked_signal(name)] = _recorded(array, hz)
    _check_fit(method, waveforms)
    return waveforms, Readings(oximetry, pulse_bpm)


def _recorded(array: NDArray[Any], rate_hz: float) -> Recorded:
    return Recorded(rate_hz, len(array), lambda start, n: arguments.as_samples(array[start : start + n]))


def _run(
    waveforms: Mapping[Signal, Recorded],
    readings: Readings,
    overnight: Overnight,
    method: str,
    limits: Limits,
    origin: str = "",
    notes: Iterable[str] = (),
) -> Result:
    analysis = analysis_of(waveforms, readings, method, limits)
    found = _update(analysis.stretches())
    overnight = overnight.with_beats([e.t for e in found.events if e.kind == ECG_BEAT], analysis.duration_s)
    return Result(
        duration_s=round(analysis.duration_s, 6),
        origin=origin or None,
        events=found.events,
        vitals=found.vitals,
        alarms=_alarms(analysis.alarms),
        oxygen=overnight.oxygen,
        desaturations=overnight.desaturations,
        sleep=overnight.sleep,
        apnoea=overnight.apnoea,
        notes=[*notes, *analysis.faults.values()],
    )


def _update(stretches: Iterable[Stretch]) -> Update:
    found = Update([], [])
    for stretch in stretches:
        for mark, ventricular in events_of(stretch.marks):
            t, known_at = round(float(mark.t), 3), round(float(mark.known_at), 3)
            found.events.append(Event(mark.kind, t, known_at, rounded(mark.duration_s, 3), ventricular))
        found.vitals.extend(from_json(Vitals, {"t": t} | vitals_as_json(each)) for t, each in stretch.vitals)
    return found


def _alarms(spans: Iterable[AlarmSpan]) -> list[Alarm]:
    return [from_json(Alarm, alarm_as_json(span)) for span in spans]
