"""Finger pulse: marks and rates on CapnoBase, the other real sets, then synthetic input."""

import csv
import time
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.accuracy import ppg_runs, ppg_sets, ppg_trials
from benchmarks.accuracy.running import run
from benchmarks.accuracy.scoring import MarkScore, RateScore, labelled_rate_bpm, score_marks, score_rates
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.methods import make_detector
from dsp.results import Condition, Findings, Mark, Reading, Samples
from dsp.signals import Signal
from training import bidmc
from training.parts import Part
from training.pulse.patients import labelled
from training.pulse.retiming import cycles_of

CAPNOBASE_HZ = 300
_MARKS_FROM_S = 5
_RATES_FROM_S = 10
_RATE_WINDOW_S = 6
_METHODS = ("auto", "vtt")


@dataclass(frozen=True)
class Record:
    samples: Samples
    peaks_s: Samples
    artefacts_s: Samples
    """A row for each span: start and end."""
    development: bool

    def counts(self, t: float) -> bool:
        return t >= _MARKS_FROM_S and not any(start <= t <= end for start, end in self.artefacts_s)

    def rate_is_sound(self, t: float) -> bool:
        """Beats inside an artefact are not labelled reliably, which spoils the labelled rate around it."""
        return not any(start <= t <= end + _RATE_WINDOW_S for start, end in self.artefacts_s)


@dataclass(frozen=True)
class Score:
    marks: MarkScore
    rates: RateScore
    sound_rates: RateScore
    delays_s: list[float]


def read_capnobase(data: Path) -> Iterator[Record]:
    """Every third record, from the first, was used in development."""
    for index, path in enumerate(sorted((data / "capnobase").glob("*_signal.csv.gz"))):
        with path.with_name(path.name.replace("signal.csv.gz", "labels.csv")).open(newline="") as file:
            labels = next(csv.DictReader(file))
        peaks_s, artefacts_s = (
            (np.array(labels[name].split(), dtype=np.float64) - 1) / CAPNOBASE_HZ
            for name in ("pleth_peak_x", "pleth_artif_x")
        )
        yield Record(np.loadtxt(path, skiprows=1), peaks_s, artefacts_s.reshape(-1, 2), index % 3 == 0)


def score(records: Iterable[Record], detect: Callable[[Samples], Findings]) -> Score:
    marks, rates, sound_rates, delays_s = MarkScore(), RateScore(), RateScore(), []
    for record in records:
        findings = detect(record.samples)
        counted = [mark for mark in findings.marks if record.counts(mark.t)]
        marks += score_marks([mark.t for mark in counted], filter(record.counts, record.peaks_s))
        delays_s += [mark.known_at - mark.t for mark in counted]
        pairs = {
            reading.t: (reading.hr_bpm, true_bpm)
            for reading in findings.readings[_RATES_FROM_S - 1 :]
            if (true_bpm := labelled_rate_bpm(record.peaks_s, reading.t, _RATE_WINDOW_S))
        }
        rates += score_rates(pairs.values())
        sound_rates += score_rates(pair for t, pair in pairs.items() if record.rate_is_sound(t))
    return Score(marks, rates, sound_rates, delays_s)


def live(method: str) -> Callable[[Samples], Findings]:
    return lambda samples: run(Signal.PPG, method, samples, CAPNOBASE_HZ)


def through(board: ppg_sets.Board) -> Callable[[Samples], Findings]:
    return lambda samples: run(Signal.PPG, "auto", board.pass_on(samples, CAPNOBASE_HZ), board.rate_hz)


def report(data: Path) -> str:
    records = list(read_capnobase(data))
    held_out = [record for record in records if not record.development]
    people = people_of(held_out, bidmc.records(data, Part.HELD_OUT))
    tables = _capnobase_table(records), _boards_table(held_out), _sets_table(data), ppg_trials.table(people)
    runs = f"Made-up runs, shown %; wrong %: {_rate_cell(ppg_runs.score(people, 3))}"
    return "\n\n".join((*tables, runs, ppg_trials.no_heart_table(data, people), _synthetic_table()))


def people_of(records: list[Record], patients: list[bidmc.Record]) -> list[list[Samples]]:
    """Each person's own cycles, for the staged trials."""
    waves = [(each.pulse, bidmc.RATE_HZ, each.hr_bpm) for each in patients if np.isfinite(each.hr_bpm).any()]
    waves += [
        (each.samples, CAPNOBASE_HZ, np.array([60 / np.median(np.diff(each.peaks_s))])) for each in records
    ]
    return [cycles_of(labelled(*each)) for each in waves]


def _rate_cell(rates: RateScore) -> str:
    return f"{rates.shown_percent:.1f}; {rates.wrong_percent:.1f}"


def _boards_table(records: list[Record]) -> str:
    rows = ["| held-out CapnoBase through a board | shown %; wrong % |", "|---|---|"]
    rows += [f"| {board} | {_rate_cell(score(records, through(board)).rates)} |" for board in ppg_sets.BOARDS]
    return "\n".join(rows)


def _set_figures(data: Path) -> Iterator[tuple[str, str]]:
    for part in (Part.HELD_OUT, Part.DEVELOPMENT):
        records = bidmc.records(data, part)
        rates, alarms = ppg_sets.intensive_care(records)
        title = f"BIDMC, {part} ({len(records)}): shown %; wrong %; false high alarms an hour"
        yield title, f"{_rate_cell(rates)}; {alarms:.1f}"
    for part in (Part.HELD_OUT, Part.DEVELOPMENT):
        for name in ("running", "treadmill"):
            rates, false = ppg_sets.exercise(data, name, development=part is Part.DEVELOPMENT)
            yield (
                f"{name}, {part}: shown %; wrong %; false no_pulse or hr_low",
                f"{_rate_cell(rates)}; {false}",
            )
        af, sinus = ppg_sets.fibrillation_beats(data, development=part is Part.DEVELOPMENT)
        yield (
            f"af_beats, {part}: seconds called irregular, %, in fibrillation; in sinus",
            f"{af:.1f}; {sinus:.1f}",
        )
    for name, each in ppg_sets.rhythms(data, development=False).items():
        title = f"rhythms, held-out, {name} ({each.recordings}): shown %; called irregular %"
        yield title, f"{each.shown_percent:.1f}; {each.irregular_percent:.0f}"


def _sets_table(data: Path) -> str:
    rows = (f"| {title} | {figures} |" for title, figures in _set_figures(data))
    return "\n".join(["| recordings | auto |", "|---|---|", *rows])


def _neurokit(samples: Samples) -> Findings:
    import neurokit2

    cleaned = neurokit2.ppg_clean(samples, sampling_rate=CAPNOBASE_HZ)
    return _from_peaks(neurokit2.ppg_findpeaks(cleaned, sampling_rate=CAPNOBASE_HZ)["PPG_Peaks"], samples)


def _biosppy(samples: Samples) -> Findings:
    from biosppy.signals import ppg

    return _from_peaks(ppg.ppg(samples, sampling_rate=CAPNOBASE_HZ, show=False)["peaks"], samples)


def _from_peaks(peaks: Samples, samples: Samples) -> Findings:
    """The libraries see the whole file. Their rate is taken from their peaks as the labelled rate is."""
    peaks_s, duration_s = np.asarray(peaks) / CAPNOBASE_HZ, len(samples) // CAPNOBASE_HZ
    rates_bpm = [labelled_rate_bpm(peaks_s, t, _RATE_WINDOW_S) for t in range(1, duration_s + 1)]
    return Findings(
        [Mark("pulse", t, duration_s) for t in peaks_s],
        [Reading(t, Condition.GOOD if bpm else Condition.NOISY, bpm) for t, bpm in enumerate(rates_bpm, 1)],
    )


def _capnobase_table(records: list[Record]) -> str:
    rows = [
        "| CapnoBase | method | F1 % | 95 % of marks within, s | rate shown % | MAE, bpm | wrong % "
        "| wrong % away from artefacts |",
        "|---|---|---|---|---|---|---|---|",
    ]
    libraries = {"NeuroKit2": _neurokit, "BioSPPy": _biosppy}
    for part, development in (("held out", False), ("development", True)):
        chosen = [record for record in records if record.development == development]
        for name, detect in ({method: live(method) for method in _METHODS} | libraries).items():
            label = f"| {part} ({len(chosen)}) | {name} |"
            if name in libraries and not find_spec(name.lower()):
                rows.append(f"{label} not installed | | | | | |")
                continue
            result = score(chosen, detect)
            delay = "whole file" if name in libraries else f"{np.percentile(result.delays_s, 95):.2f}"
            rows.append(
                f"{label} {result.marks.f1_percent:.2f} | {delay} | {result.rates.shown_percent:.1f} "
                f"| {result.rates.mae_bpm:.2f} | {result.rates.wrong_percent:.2f} "
                f"| {result.sound_rates.wrong_percent:.2f} |"
            )
    return "\n".join(rows)


def _synthetic_table() -> str:
    white = np.random.default_rng(11).standard_normal(60_000)
    hum = np.sin(2 * np.pi * 60.02 * np.arange(len(white)) / 62.5) + 0.1 * white
    moving = _patient([Phase(moving=True)], 600)
    rows: dict[str, Callable[[str], float]] = {
        "flat line: rate shown, %": lambda method: _shown_percent(method, np.ones(len(white)), 100),
        "white noise: rate shown, %": lambda method: _shown_percent(method, white, 100),
        "brown noise: rate shown, %": lambda method: _shown_percent(method, white.cumsum(), 100),
        "60 Hz hum sampled at 62.5 Hz: rate shown, %": lambda method: _shown_percent(method, hum, 62.5),
        "movement: rate shown, %": lambda method: _shown_percent(method, moving, 100),
        "step from 80 to 120 bpm: shown after, s": lambda method: _step_delay_s(method, 120),
        "step from 80 to 40 bpm: shown after, s": lambda method: _step_delay_s(method, 40),
        "CPU in 40 ms blocks, ms per second": lambda method: 1000 * _cpu_share(method, 4),
        "CPU in one-minute blocks, s per hour": lambda method: 3600 * _cpu_share(method, 6000),
    }
    lines = [f"| synthetic input | {' | '.join(_METHODS)} |", "|---" * (len(_METHODS) + 1) + "|"]
    for name, measure in rows.items():
        lines.append(f"| {name} | {' | '.join(f'{measure(method):.1f}' for method in _METHODS)} |")
    return "\n".join(lines)


def _patient(phases: list[Phase], seconds: int, seed: int = 11) -> Samples:
    return SyntheticPatient(phases, seed=seed).counts(Signal.PPG, 100, 0, 100 * seconds)


def _shown_percent(method: str, samples: Samples, rate_hz: float) -> float:
    readings = run(Signal.PPG, method, samples, rate_hz).readings
    return 100 * sum(reading.hr_bpm is not None for reading in readings) / len(readings)


def _step_delay_s(method: str, to_bpm: float) -> float:
    """Until the rate is within 10 % for good; the worst of five patients."""
    step_s, last_off_s = 30, 0
    for seed in range(5):
        samples = _patient([Phase(hr_bpm=80), Phase(step_s, hr_bpm=to_bpm)], 60, seed)
        for reading in run(Signal.PPG, method, samples, 100).readings:
            if abs((reading.hr_bpm or 0) - to_bpm) > 0.1 * to_bpm:
                last_off_s = max(last_off_s, reading.t)
    return last_off_s + 1 - step_s


def _cpu_share(method: str, block: int) -> float:
    seconds = 600
    blocks, detector = _patient([Phase()], seconds).reshape(-1, block), make_detector(method, Signal.PPG, 100)
    started_s = time.process_time()
    for samples in blocks:
        detector.process(samples)
    return (time.process_time() - started_s) / seconds
