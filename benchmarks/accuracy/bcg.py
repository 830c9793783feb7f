"""Accuracy of the bed-sensor methods: `python -m benchmarks bcg`."""

from collections import Counter
from itertools import pairwise
from pathlib import Path
from statistics import median

import numpy as np
from scipy import signal

from benchmarks.accuracy import bcg_recordings as recordings
from benchmarks.accuracy.bcg_emergencies import emergency_table
from benchmarks.accuracy.bcg_recordings import FIRST_SCORED_S, PIEZO_HZ, PIEZO_WINDOW_S, Recording
from benchmarks.accuracy.bcg_sleepers import sleeper_tables
from benchmarks.accuracy.bcg_synthetic import rate_cells, synthetic_tables
from benchmarks.accuracy.running import run
from benchmarks.accuracy.scoring import MarkScore, RateScore, score_marks, score_rates
from dsp.results import Condition, Findings, Reading, Samples
from dsp.signals import Signal

Results = list[tuple[Recording, Findings]]


def report(data: Path) -> str:
    sets = {
        "loadcell": list(recordings.loadcell(data)),
        "fibre_mat": list(recordings.fibre_mat(data)),
        "piezo": list(recordings.piezo(data)),
    }
    lines = [
        "| heart rate | method | whole set: shown | MAE | wrong | held out: shown | MAE | wrong |",
        "|---|---|---|---|---|---|---|---|",
    ]
    auto: dict[str, Results] = {}
    for name, members in sets.items():
        for method in ("auto", "msdf"):
            results = [(one, run(Signal.BCG, method, one.samples, one.rate_hz)) for one in members]
            auto.setdefault(name, results)
            whole, held_out = (rate_cells(score_heart_rate(results, held_out=part)) for part in (False, True))
            lines.append(f"| {name} | `{method}` | {whole} | {held_out} |")
    lines += ["", "BioSPPy and NeuroKit2 have no bed-sensor method.", ""]
    lines += ["| `auto`, whole sets | result |", "|---|---|"]
    still = [(one, found) for one, found in auto["piezo"] if not one.name.startswith("Subject54")]
    score = score_heart_rate(still, held_out=False)
    lines += [
        f"| piezo without Subject54 | MAE {score.mae_bpm:.1f}, {score.wrong} of {score.shown} windows wrong |"
    ]
    lines += [f"| piezo, single seconds of its labelled windows | {_seconds_shown(auto['piezo'])} |"]
    lines += [f"| piezo, breathing against the publisher's | {_breathing(auto['piezo'])} |"]
    lines += [f"| loadcell, J marks against the ECG | {_marks(auto['loadcell'])} |"]
    lines += [f"| piezo, J marks against the publisher's | {_marks(auto['piezo'])} |"]
    tables = (lines, _unlabelled_table(data), sleeper_tables(data), emergency_table(data), synthetic_tables())
    return "\n\n".join("\n".join(table) for table in tables)


def score_heart_rate(results: Results, *, held_out: bool) -> RateScore:
    return score_rates(
        (_median([r.hr_bpm for r in found.readings[t - one.window_s : t]]), true_bpm)
        for one, found in results
        for t, true_bpm in one.hr_bpm.items()
        if not held_out or t > one.held_out_from_s
    )


def _median(values: list[float | None]) -> float | None:
    shown = [value for value in values if value is not None]
    return median(shown) if shown else None


def _seconds_shown(results: Results) -> str:
    readings = [r for one, found in results for t in one.hr_bpm for r in found.readings[t - one.window_s : t]]
    return (
        f"rate shown {100 * np.mean([r.hr_bpm is not None for r in readings if r.t >= FIRST_SCORED_S]):.0f} %"
    )


def _breathing(results: Results) -> str:
    pairs = [
        (_median([r.rr_per_min for r in found.readings[t - one.window_s : t]]), theirs)
        for one, found in results
        for t, theirs in one.rr_per_min.items()
    ]
    errors = np.array([abs(ours - theirs) for ours, theirs in pairs if ours])
    close = np.sum(errors <= 2)
    return (
        f"shown in {len(errors)} of {len(pairs)} windows, {close} within 2 a minute, MAE {errors.mean():.1f}"
    )


def _marks(results: Results) -> str:
    """The labels are another wave of the beat, and the piezo's change wave every 30 s.

    So each 30 s that has labels is scored with its own median offset taken out.
    """
    score = MarkScore()
    for one, found in results:
        all_marks_s = np.array([mark.t for mark in found.marks])
        for start_s in range(PIEZO_WINDOW_S, len(found.readings), PIEZO_WINDOW_S):
            marks_s, labelled_s = (
                times_s[(times_s >= start_s) & (times_s < start_s + PIEZO_WINDOW_S)]
                for times_s in (all_marks_s, one.beats_s)
            )
            if not len(labelled_s):
                continue
            if len(marks_s):
                marks_s -= np.median(
                    marks_s - labelled_s[np.abs(marks_s[:, None] - labelled_s).argmin(axis=1)]
                )
            score += score_marks(marks_s, labelled_s)
    return (
        f"F1 {score.f1_percent:.1f} %; {100 * score.hits / max(score.found, 1):.0f} % of marks "
        f"and {100 * score.hits / score.labelled:.0f} % of labels paired"
    )


def _unlabelled_table(data: Path) -> list[str]:
    everyone = (one for part in (False, True) for _, one in recordings.unlabelled_piezo(data, held_out=part))
    records = [(one, run(Signal.BCG, "auto", one, PIEZO_HZ)) for one in everyone]
    scored = [found.readings[FIRST_SCORED_S - 1 :] for _, found in records]
    conditions = Counter(reading.condition for readings in scored for reading in readings)
    shares = ", ".join(f"{name} {100 * n / conditions.total():.1f} %" for name, n in conditions.most_common())
    shown = [[reading.hr_bpm for reading in readings if reading.hr_bpm] for readings in scored]
    jumps = sum(
        abs(np.log(later / earlier)) > np.log(1.4) for rates in shown for earlier, later in pairwise(rates)
    )
    agreement = sum((_against_envelope(samples, found.readings) for samples, found in records), RateScore())
    delays_s = [mark.known_at - mark.t for _, found in records for mark in found.marks]
    stopped = [delay_s for samples, found in records if (delay_s := _stop_heart(samples, found)) is not None]
    return [
        f"| `auto`, {len(records)} unlabelled piezo records | result |",
        "|---|---|",
        f"| seconds by condition | {shares} |",
        f"| jumps of over 40 % from one shown rate to the next | {jumps} |",
        f"| against the envelope's spectrum, where that has one clear peak | {agreement.shown} of "
        f"{agreement.seconds} windows shown, MAE {agreement.mae_bpm:.1f}, {agreement.wrong} disagree |",
        f"| delay of a J mark, 95th percentile | {np.percentile(delays_s, 95):.2f} s |",
        f"| heart filtered out from half way, where a rate was shown | lasting no beat within 8 s in "
        f"{sum(delay_s <= 8 for delay_s in stopped)} of {len(stopped)} |",
    ]


def _against_envelope(samples: Samples, readings: list[Reading]) -> RateScore:
    """A second opinion that shares no step with `auto`: the spectrum of the 5-15 Hz envelope."""
    band = signal.sosfiltfilt(signal.butter(4, [5, 15], "bandpass", fs=PIEZO_HZ, output="sos"), samples)
    envelope = np.sqrt(np.abs(signal.hilbert(band)))
    pairs = []
    for t in range(PIEZO_WINDOW_S, len(readings) + 1, PIEZO_WINDOW_S):
        window = envelope[int((t - PIEZO_WINDOW_S) * PIEZO_HZ) : int(t * PIEZO_HZ)]
        rates_hz, power = signal.welch(window, PIEZO_HZ, nperseg=len(window) // 2, nfft=4 * len(window))
        power[(rates_hz < 0.67) | (rates_hz > 3)] = 0
        peak_hz = float(rates_hz[power.argmax()])
        if power[np.abs(rates_hz - peak_hz) > 0.15].max() < 0.5 * power.max():
            pairs.append((_median([r.hr_bpm for r in readings[t - PIEZO_WINDOW_S : t]]), 60 * peak_hz))
    return score_rates(pairs)


def _stop_heart(samples: Samples, found: Findings) -> float | None:
    """Keeps a real record's breathing only. Returns how long a lasting no beat took."""
    stop_s, end_s = 120, 150
    around = found.readings[stop_s - 10 : end_s]
    if around[9].hr_bpm is None or any(reading.moving for reading in around):
        return None
    stopped = samples[: int(end_s * PIEZO_HZ)].copy()
    heart = signal.sosfiltfilt(signal.butter(6, [0.8, 20], "bandpass", fs=PIEZO_HZ, output="sos"), stopped)
    stopped -= heart * np.clip(2 * (np.arange(len(stopped)) / PIEZO_HZ - stop_s), 0, 1)
    stopped += np.random.default_rng(0).standard_normal(len(stopped))  # the filter took the noise too
    readings = run(Signal.BCG, "auto", stopped, PIEZO_HZ).readings
    return max(r.t for r in readings if r.condition is not Condition.NO_BEAT) + 1 - stop_s
