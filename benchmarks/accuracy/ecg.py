"""The ECG's beats, rate and lethal alarms on real recordings, beside NeuroKit2."""

import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np
from scipy import signal

from benchmarks.accuracy.scoring import MarkScore, RateScore, labelled_rate_bpm, score_marks, score_rates
from dsp.methods import make_detector
from dsp.results import Mark, Samples
from dsp.signals import Signal
from monitor.model.alarm import AlarmKind, Priority
from monitor.offline.analysis import AlarmSpan, Analysis, Recorded
from storage.reader import open_signals
from training.ecg import records
from training.ecg.records import BeatRecord, IcuRecord, Record
from training.parts import Part

_PAIRING_S, _MARKS_FROM_S, _RATES_FROM_S, _RATE_WINDOW_S = 0.15, 5, 10, 6
_CHEAP_HZ, _CHEAP_SNR_DB = 130, 6
_SHORTEST_FIBRILLATION_S, _HEARD_WITHIN_S, _NAMED_WITHIN_S = 15, 10, 15
_JUDGED_S = (75, 100)
_LETHAL = {AlarmKind.NO_PULSE, AlarmKind.V_FIB, AlarmKind.V_TACH}
_SLOW, _VENTRICULAR = {AlarmKind.HR_LOW, AlarmKind.NO_PULSE}, {AlarmKind.V_FIB, AlarmKind.V_TACH}
_NAMED_BY = {
    "asystole": _SLOW,
    "bradycardia": _SLOW,
    "tachycardia": {AlarmKind.HR_HIGH, AlarmKind.V_TACH},
    "v_tach": _VENTRICULAR,
    "v_fib": _VENTRICULAR,
}


@dataclass(frozen=True)
class Seen:
    marks: list[Mark]
    rates_bpm: Mapping[int, float | None]
    alarms: list[AlarmSpan]

    def active(self, start_s: float, end_s: float) -> set[AlarmKind]:
        return {s.kind for s in self.alarms if s.start_s <= end_s and (s.end_s or np.inf) > start_s}


Method = Callable[[Record], Seen]


def monitored(record: Record, pulse: Samples | None = None) -> Seen:
    signals = {Signal.ECG: record.samples} | ({} if pulse is None else {Signal.PPG: pulse})
    analysis = Analysis({each: Recorded.of(samples, record.rate_hz) for each, samples in signals.items()})
    stretches = list(analysis.stretches())
    rates_bpm = {t: vitals.hr_bpm for stretch in stretches for t, vitals in stretch.vitals}
    return Seen([mark for stretch in stretches for mark in stretch.marks], rates_bpm, analysis.alarms)


def with_its_pulse(record: Record) -> Seen:
    with open_signals(record.path) as file:
        pulses = [file.read(each, 0, each.length) for each in file.channels if each.signal is Signal.PPG]
    return monitored(record, pulses[0] if pulses else None)


def _neurokit_peaks_s(record: Record) -> Samples:
    import neurokit2

    cleaned = neurokit2.ecg_clean(np.nan_to_num(record.samples), sampling_rate=record.rate_hz)
    peaks = neurokit2.ecg_findpeaks(cleaned, sampling_rate=record.rate_hz)["ECG_R_Peaks"]
    return np.asarray(np.divide(peaks, record.rate_hz))


def _neurokit(record: Record) -> Seen:
    """It sees the whole file. Its rate is taken as the labelled one is, and alarms at once past 40 or 140."""
    peaks_s, end_s = _neurokit_peaks_s(record), int(len(record.samples) / record.rate_hz)
    rates_bpm = {t: labelled_rate_bpm(peaks_s, t, _RATE_WINDOW_S) for t in range(_RATE_WINDOW_S, end_s + 1)}
    alarms: list[AlarmSpan] = []
    for t, bpm in rates_bpm.items():
        kind = AlarmKind.NO_PULSE if bpm is None else AlarmKind.HR_LOW if bpm < 40 else AlarmKind.HR_HIGH
        if bpm is not None and 40 <= bpm <= 140:
            continue
        if not (alarms and (alarms[-1].kind, alarms[-1].end_s) == (kind, t)):
            alarms.append(AlarmSpan(kind, Priority.HIGH, t))
        alarms[-1].end_s = t + 1
    return Seen([Mark("R", t, end_s) for t in peaks_s], rates_bpm, alarms)


def on_a_cheap_board(record: BeatRecord, motion: Samples) -> BeatRecord:
    """Upside down, at 130 Hz, in 10 bits, with hum and with electrode motion."""
    peaks = (record.beats_s[1:-1] * record.rate_hz).astype(int)
    around = np.arange(-round(0.05 * record.rate_hz), round(0.05 * record.rate_hz))
    height = np.median(np.ptp(record.samples[peaks[:, None] + around], axis=1))
    noise = np.resize(np.concatenate((motion, motion[::-1])) - motion.mean(), len(record.samples))
    noisy = record.samples + noise / noise.std() * np.sqrt(height**2 / 8 / 10 ** (_CHEAP_SNR_DB / 10))
    wave = -signal.resample_poly(noisy, _CHEAP_HZ, round(record.rate_hz), padtype="edge")
    wave += 0.3 * height * np.sin(2 * np.pi * 50 * np.arange(len(wave)) / _CHEAP_HZ)
    return replace(record, samples=np.round((wave - wave.min()) / np.ptp(wave) * 1023), rate_hz=_CHEAP_HZ)


@dataclass
class BeatScores:
    beats: MarkScore = field(default_factory=MarkScore)
    ventricular: MarkScore = field(default_factory=MarkScore)
    rates: RateScore = field(default_factory=RateScore)
    delays_s: list[float] = field(default_factory=list)
    false_alarms: int = 0
    calm_hours: float = 0.0

    def add(self, record: BeatRecord, seen: Seen) -> None:
        def counts(t: float) -> bool:
            return t >= _MARKS_FROM_S and not any(start <= t <= end for start, end in record.flutter)

        def scored(kind: str, labelled_s: Iterable[float]) -> MarkScore:
            found_s = (mark.t for mark in seen.marks if mark.kind == kind)
            return score_marks(filter(counts, found_s), filter(counts, labelled_s), _PAIRING_S)

        self.beats += scored("R", record.beats_s)
        self.ventricular += scored("V", record.beats_s[np.isin(record.symbols, ("V", "E"))])
        self.delays_s += [mark.known_at - mark.t for mark in seen.marks if mark.kind == "R"]
        truth = {t: labelled_rate_bpm(record.beats_s, t, _RATE_WINDOW_S) for t in seen.rates_bpm}
        self.rates += score_rates(
            (seen.rates_bpm[t], bpm) for t, bpm in truth.items() if bpm and t >= _RATES_FROM_S
        )
        if not record.has_lethal_rhythm:
            self.false_alarms += sum(span.kind in _LETHAL for span in seen.alarms)
            self.calm_hours += len(record.samples) / record.rate_hz / 3600


def score_beats(chosen: Iterable[BeatRecord], method: Method = monitored) -> BeatScores:
    scores = BeatScores()
    for record in chosen:
        scores.add(record, method(record))
    return scores


def _beat_row(title: str, name: str, chosen: Sequence[BeatRecord], method: Method) -> str:
    scores, live = score_beats(chosen, method), method is monitored
    cells = (
        f"{scores.beats.f1_percent:.2f}",
        f"{np.percentile(scores.delays_s, 95):.2f}" if live else "whole file",
        f"{scores.ventricular.f1_percent:.0f}" if live else "–",
        f"{scores.rates.shown_percent:.1f}",
        f"{scores.rates.wrong_percent:.1f}",
        f"{scores.false_alarms} in {scores.calm_hours:.1f} h",
    )
    return f"| {title} ({len(chosen)}) | {name} | {' | '.join(cells)} |"


def fibrillation_outcomes(data: Path, *parts: Part) -> list[tuple[bool, bool]]:
    """For each span: whether it was heard in time, and named in time."""
    return [
        (
            bool(seen.active(start_s, start_s + _HEARD_WITHIN_S) & _LETHAL),
            AlarmKind.V_FIB in seen.active(start_s, start_s + _NAMED_WITHIN_S),
        )
        for record in records.fibrillation_records(data, *parts)
        for seen in [monitored(record)]
        for start_s, end_s in record.spans
        if end_s - start_s >= _SHORTEST_FIBRILLATION_S
    ]


def is_named(record: IcuRecord, method: Method) -> bool:
    return bool(method(record).active(*_JUDGED_S) & _NAMED_BY[record.alarm])


def _icu_row(title: str, name: str, chosen: Sequence[IcuRecord], method: Method) -> str:
    true, named = np.array([(record.true, is_named(record, method)) for record in chosen]).T
    score = 100 * np.sum(true == named) / (len(true) + 4 * np.sum(true & ~named))
    cells = f"{100 * named[true].mean():.0f} | {100 * (1 - named[~true].mean()):.0f} | {score:.0f}"
    return f"| {title} ({true.sum()} true, {(~true).sum()} false) | {name} | {cells} |"


def _cpu_s_an_hour(record: Record, work: Callable[[Record], object]) -> float:
    work(replace(record, samples=record.samples[: round(30 * record.rate_hz)]))  # start-up is left aside
    started_s = time.process_time()
    work(record)
    return (time.process_time() - started_s) * 3600 * record.rate_hz / len(record.samples)


def report(data: Path, parts: Sequence[Part] = (Part.HELD_OUT, Part.DEVELOPMENT)) -> str:
    rivals: dict[str, Method] = {"NeuroKit2": _neurokit} if find_spec("neurokit2") else {}
    beats = [
        "| MIT-BIH | method | F1 % | 95 % of marks within, s | ventricular F1 % | rate shown % | wrong % "
        "| false lethal alarms |",
        "|---|---|---|---|---|---|---|---|",
    ]
    arrests = ["| fibrillation | heard within 10 s | named within 15 s |", "|---|---|---|"]
    icu = [
        "| intensive care | method | true named % | false not repeated % | score |",
        "|---|---|---|---|---|",
    ]
    for part in parts:
        clean, motion = list(records.beat_records(data, part)), records.noise(data, "em", part).samples
        cheap = [on_a_cheap_board(record, motion) for record in clean if record.name.startswith("1")]
        for title, chosen in ((f"{part}", clean), (f"{part}, cheap board", cheap)):
            beats += [
                _beat_row(title, name, chosen, way) for name, way in ({"auto": monitored} | rivals).items()
            ]
        heard, named = np.array(fibrillation_outcomes(data, part)).T
        arrests.append(f"| {part} | {heard.sum()} of {len(heard)} | {named.sum()} of {len(named)} |")
        alarmed = list(records.icu_records(data, part))
        ways: dict[str, Method] = {"ECG and pulse": with_its_pulse, "ECG alone": monitored, **rivals}
        icu += [_icu_row(part, name, alarmed, way) for name, way in ways.items()]
    works: dict[str, Callable[[Record], object]] = {
        "the detector": lambda it: make_detector("auto", Signal.ECG, it.rate_hz).process(it.samples),
        "the whole analysis, with alarms": monitored,
        **{f"{name}'s peaks": _neurokit_peaks_s for name in rivals},
    }
    costs = ", ".join(f"{_cpu_s_an_hour(clean[0], work):.2f} s for {name}" for name, work in works.items())
    missing = "" if rivals else " NeuroKit2 is not installed."
    return "\n".join([*beats, "", *arrests, "", *icu, "", f"CPU for an hour at 360 Hz: {costs}.{missing}"])
