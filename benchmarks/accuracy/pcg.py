"""Accuracy of the heart-sound methods: `python -m benchmarks pcg`, with BEDBEAT_DATA set."""

import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import partial
from importlib.util import find_spec
from pathlib import Path

import numpy as np
import soundfile

from benchmarks.accuracy import pcg_alarms, pcg_staging, pcg_swaps, pcg_trials
from benchmarks.accuracy.pcg_scoring import Labelled, Tally
from benchmarks.accuracy.running import run
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.methods import make_detector
from dsp.results import Condition, Findings, Mark, Samples
from dsp.signals import Signal
from training import adults, circor
from training.parts import Part
from training.segmenter import noises

_DISPUTED = "pascal_201105011626"  # its labels may have S1 and S2 swapped
_DEVELOPMENT = "CirCor development"
_METHODS = ("auto", "rftag", "entropy")
_RATE_HZ = 2000
_auto = partial(run, Signal.PCG, "auto")


def _table(title: str, header: str, rows: Iterable[Sequence[str]]) -> str:
    lines = [f"| {header} |", "|" + "---|" * (header.count("|") + 1)]
    return "\n".join([f"### {title}", "", *lines, *(f"| {' | '.join(row)} |" for row in rows)])


def _tally(recordings: Iterable[Labelled], find: Callable[[Samples, float], Findings]) -> Tally:
    tally = Tally()
    for recording in recordings:
        tally.add(recording, find(recording.sound, recording.rate_hz))
    return tally


def _biosppy(sound: Samples, rate_hz: float) -> Findings:
    """It sees each 30 s piece whole, and gives no live rate."""
    from biosppy.signals import pcg

    found, piece = Findings(), round(30 * rate_hz)
    for start in range(0, len(sound), piece):
        try:
            with warnings.catch_warnings(action="ignore"):
                result = pcg.pcg(sound[start : start + piece], sampling_rate=rate_hz, show=False)
        except (ValueError, IndexError):  # it found too few sounds
            continue
        for peak, name in zip(result["peaks"], result["heart_sounds"], strict=False):
            if name in (1, 2):
                found.marks.append(Mark("S1" if name == 1 else "S2", (start + peak) / rate_hz, np.inf))
    return found


def _figures(tally: Tally) -> list[str]:
    rates = tally.rates
    return [f"{tally.marks.f1_percent:.2f}", f"{rates.shown_percent:.1f}", f"{rates.wrong_percent:.1f}"]


def _labelled_sets(sets: dict[str, list[Labelled]]) -> str:
    rows = []
    for name, recordings in sets.items():
        compared = name != _DEVELOPMENT
        for method in _METHODS if compared else ("auto",):
            tally = _tally(recordings, partial(run, Signal.PCG, method))
            errors_s = np.abs(tally.duration_errors_s)
            more = [
                f"{tally.unbroken_rates.wrong_percent:.1f}",
                f"{tally.rates.mae_bpm:.1f}",
                f"{100 * np.mean(np.array(tally.delays_s) <= 0.6):.1f}",
                f"{1000 * errors_s.mean():.0f}" if len(errors_s) else "–",
                str(tally.false_no_beat_s) if method == "auto" else "–",
            ]
            rows.append([f"{name} ({len(recordings)})", f"`{method}`", *_figures(tally), *more])
        if not compared:
            continue
        f1 = (
            f"{_tally(recordings, _biosppy).marks.f1_percent:.2f}"
            if find_spec("biosppy")
            else "not installed"
        )
        rows.append([f"{name} ({len(recordings)})", "BioSPPy", f1, *"–" * 7])
    header = (
        "recordings | method | F1 % | shown % | wrong % | wrong %, unbroken labels | MAE bpm"
        " | marks within 0.6 s % | duration error ms | false `no_beat` s"
    )
    return _table("Marks and rates", header, rows)


def _no_heart(data: Path, chests: list[pcg_staging.Chest]) -> str:
    random, times_s = np.random.default_rng(1), np.arange(120 * _RATE_HZ) / _RATE_HZ
    noise = random.standard_normal(len(times_s))
    hums = [np.sin(2 * np.pi * hz * times_s) + 0.3 * np.sin(6 * np.pi * hz * times_s) for hz in (50, 59.97)]
    sets = {
        "`not_heart`": [soundfile.read(path) for path in sorted((data / "not_heart").glob("*.flac"))],
        "real chests' backgrounds": [(chest.background(random, 20), _RATE_HZ) for chest in chests],
        "synthetic breath sounds": [(noises.breath(random), _RATE_HZ) for _ in range(40)],
        "silence": [(0 * noise, _RATE_HZ), (np.round(0.3 * noise), _RATE_HZ)],
        "white noise": [(noise, _RATE_HZ)],
        "hum": [(hum + level * noise, _RATE_HZ) for hum in hums for level in (0, 0.02)],
    }
    rows = []
    for name, sounds in sets.items():
        row = [name]
        for method in _METHODS:
            readings = [each for sound in sounds for each in run(Signal.PCG, method, *sound).readings]
            row.append(f"{100 * np.mean([each.hr_bpm is not None for each in readings]):.1f}")
        rows.append(row)
    return _table(
        "Seconds with a rate where there is no heart, %", "sound | `auto` | `rftag` | `entropy`", rows
    )


def _pulses(recordings: list[Labelled]) -> str:
    rows = []
    for noise, snr_db in (("none", np.inf), ("10 dB above the recording", -10)):
        random = np.random.default_rng(2)
        tallies: dict[tuple[str, str], Tally] = {}
        for recording, other in zip(recordings, [*recordings[1:], recordings[0]], strict=True):
            noisy = pcg_trials.with_noise(recording, random, 7, snr_db)
            own = pcg_trials.pulses_after(recording.centres_s("S1"), random)
            offers = {
                ("auto", "none"): [],
                ("auto", "own"): own,
                ("auto", "own, ending at 8 s"): [pulse for pulse in own if pulse.t < 8],
                ("auto", "another person's"): pcg_trials.pulses_after(other.centres_s("S1"), random),
                ("auto", "random"): pcg_trials.pulses_after(random.uniform(0, 60, 100), random),
                ("vtt", "own"): own,
            }
            for (method, name), pulses in offers.items():
                detector = make_detector(method, Signal.PCG, noisy.rate_hz)
                detector.add_pulses(pulses)
                tallies.setdefault((method, name), Tally()).add(noisy, detector.process(noisy.sound))
        rows += [[noise, f"`{method}`", name, *_figures(each)] for (method, name), each in tallies.items()]
    header = "noise from 7 s on | method | pulses | F1 % | shown % | wrong %"
    return _table(f"Finger pulses made from the labels ({len(recordings)} recordings)", header, rows)


def _events(recordings: list[Labelled]) -> str:
    random, raised, kept = np.random.default_rng(3), 0, 0
    for recording in recordings:
        sound = pcg_trials.stopped(recording, random, 30)
        last_s = len(sound) / recording.rate_hz - 30.1
        after = [each.condition for each in _auto(sound, recording.rate_hz).readings if each.t > last_s + 5]
        raised += after[0] == Condition.NO_BEAT
        kept += set(after) == {Condition.NO_BEAT}
    rows = [
        ["real sounds stop: `no_beat` within 6 s; and held to 30 s", f"{raised}; {kept} of {len(recordings)}"]
    ]
    for to_bpm in (120, 40):
        waits_s = []
        for seed in range(10):
            patient = SyntheticPatient([Phase(hr_bpm=80), Phase(20, hr_bpm=to_bpm)], seed=seed)
            readings = _auto(patient.counts(Signal.PCG, _RATE_HZ, 0, 40 * _RATE_HZ), _RATE_HZ).readings
            waits_s.append(max(each.t for each in readings if abs((each.hr_bpm or 0) - to_bpm) > 5) - 19)
        rows.append([f"synthetic step from 80 to {to_bpm}: shown after, worst of 10", f"{max(waits_s)} s"])
    return _table("Changes", "event | `auto`", rows)


def _staged(chests: list[pcg_staging.Chest]) -> str:
    rows = []
    arrests = {f"the sounds fade over {s} s": pcg_alarms.arrests(chests, s) for s in (0.3, 60, 180)}
    arrests["the heart slows to 25, then stops"] = pcg_alarms.slow_arrests(chests, 25)
    for name, (named, silent_s) in arrests.items():
        rows.append([name, f"`no_pulse` in time and held in {named}; at worst no alarm for {silent_s} s"])
    for to_bpm in (15, 22, 30, 180, 240, 300):
        rates, named, arrested = pcg_alarms.drifts(chests, to_bpm)
        shown = f"shown {rates.shown_percent:.0f} %, wrong {rates.wrong_percent:.1f} %"
        rows.append(
            [f"the rate drifts to {to_bpm}", f"{shown}; its alarm in {named}; `no_pulse` in {arrested}"]
        )
    for name, scene in pcg_alarms.MISHAPS.items():
        rows.append([name, f"a false `no_pulse` in {pcg_alarms.false_arrests(chests, scene)}"])
    return _table(f"Alarms ({len(chests)} recordings)", "scene | result", rows)


def _swaps(data: Path) -> str:
    recordings = list(pcg_swaps.with_ecg(data))
    swapped = {"as recorded": pcg_swaps.as_recorded(recordings)}
    swapped |= {f"retimed to {bpm}": pcg_swaps.hurried(recordings, bpm) for bpm in (130, 160, 200)}
    rows = [[name, str(len(beats)), f"{100 * beats.mean():.1f}"] for name, beats in swapped.items()]
    return _table(f"S1 called S2, by the ECG ({len(recordings)} recordings)", "rate | beats | %", rows)


def staged_chests(children: list[Labelled], grown: list[Labelled]) -> list[pcg_staging.Chest]:
    """Forty of each, spread evenly over the set."""
    sets = map(pcg_staging.chests, (children, grown))
    return [each[index * len(each) // 40] for each in sets for index in range(40)]


def _input_rates(recordings: list[Labelled]) -> str:
    rows = [
        [str(rate_hz), *_figures(_tally((pcg_trials.at_rate(each, rate_hz) for each in recordings), _auto))]
        for rate_hz in (500, 1000, 2000, 44100)
    ]
    return _table(f"Input rates ({len(recordings)} recordings)", "Hz | F1 % | shown % | wrong %", rows)


def long_parts(recordings: list[Labelled]) -> list[Labelled]:
    """The labelled part of each recording, where that is unbroken and lasts 14 s or more."""
    parts = map(pcg_trials.labelled_part, recordings)
    return [part for part in parts if part.rows[-1, 1] >= 14 and part.unbroken(0, np.inf)]


def report(data: Path) -> str:
    held_out, development = (
        [Labelled.read(path) for path in circor.recordings(data, part)]
        for part in (Part.HELD_OUT, Part.DEVELOPMENT)
    )
    held_out_adults = list(map(Labelled.read, adults.timed(data, Part.HELD_OUT)))
    few_adults = [Labelled.read(path) for path in sorted((data / "adults").glob("*.flac"))]
    sets = {
        "CirCor held-out": held_out,
        _DEVELOPMENT: development,
        "CinC 2016 adults, held-out": held_out_adults,
        "other adults": [each for each in few_adults if each.name != _DISPUTED],
        "other adults and the disputed file": few_adults,
    }
    parts, chests = long_parts(held_out), staged_chests(held_out, held_out_adults)
    tables = [_labelled_sets(sets), _swaps(data), _no_heart(data, chests), _staged(chests)]
    return "\n\n".join([*tables, _pulses(parts), _events(parts), _input_rates(parts[::2])])
