"""What the impulse filter does to real heart sounds: `python -m benchmarks enhance`."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import soundfile
from numpy.typing import NDArray
from scipy import signal

from benchmarks.accuracy.pcg_scoring import Labelled, Tally
from benchmarks.accuracy.running import run
from dsp.listening.clip import filter_clip
from dsp.listening.filter import ListeningFilter
from dsp.listening.live import LiveParameters
from dsp.listening.modes import ListeningMode
from dsp.listening.parameters import ListeningParameters
from dsp.results import Samples
from dsp.signals import Signal
from training.circor import recordings
from training.parts import Part

_S1, _S2, _DIASTOLE = 1, 3, 4
_CLICK_HZ = 800
_MUTED_DB = -10


@dataclass(frozen=True)
class Effect:
    gain_db: float
    """How much S1 and S2 together rose over diastole."""
    live_gain_db: float
    s1_gain_db: float
    s2_gain_db: float
    muted_share: float
    """Of the sounds, those that the gate turned down by over 10 dB."""
    click_db: float
    """The highest sample above 800 Hz, against full scale, for an input with nothing above 400 Hz."""
    apart_db: float
    """Between the outputs for two 16-bit inputs 60 dB apart."""
    peak: float


def enhanced(
    sound: Samples, rate_hz: float, parameters: ListeningParameters = ListeningParameters()
) -> Samples:
    return np.concatenate(list(filter_clip([sound], ListeningMode.IMPULSE, rate_hz, parameters)))


def enhanced_live(sound: Samples, rate_hz: float, parameters: ListeningParameters) -> Samples:
    live = replace(parameters, look_ahead_s=LiveParameters().look_ahead_s)
    listening = ListeningFilter(ListeningMode.IMPULSE, rate_hz, live)
    heard = listening.process(np.concatenate((sound, np.full(round(rate_hz), np.nan))))
    return heard[listening.delay_samples :][: len(sound)]


def effect_on(recording: Labelled, parameters: ListeningParameters = ListeningParameters()) -> Effect | None:
    """None where a state has no label."""
    sound, rate_hz = recording.sound - recording.sound.mean(), recording.rate_hz
    states = np.zeros(len(sound))
    spans = [
        (slice(round(start * rate_hz), round(end * rate_hz)), state) for start, end, state in recording.rows
    ]
    for span, state in spans:
        states[span] = state
    if not np.isin((_S1, _S2, _DIASTOLE), states).all():
        return None
    counts = 32767 * sound / np.abs(sound).max()
    loud, faint = (enhanced(np.round(counts * level), rate_hz, parameters) for level in (1, 1e-3))
    plain = enhanced(counts, rate_hz, replace(parameters, resting_gain=1.0))

    def gain_db(where: NDArray[np.bool_], heard: Samples = loud) -> float:
        before, after = (_db(x[where]) - _db(x[states == _DIASTOLE]) for x in (sound, heard))
        return after - before

    sounds = [span for span, state in spans if state in (_S1, _S2) and len(sound[span])]
    low_pass = signal.butter(8, _CLICK_HZ / 2, fs=rate_hz, output="sos")
    high_pass = signal.butter(8, _CLICK_HZ, "highpass", fs=rate_hz, output="sos")
    high = signal.sosfilt(high_pass, enhanced(signal.sosfiltfilt(low_pass, counts), rate_hz, parameters))
    return Effect(
        gain_db(np.isin(states, (_S1, _S2))),
        gain_db(np.isin(states, (_S1, _S2)), enhanced_live(counts, rate_hz, parameters)),
        gain_db(states == _S1),
        gain_db(states == _S2),
        float(np.mean([_db(loud[span]) - _db(plain[span]) < _MUTED_DB for span in sounds])),
        float(20 * np.log10(np.abs(high).max())),
        abs(_db(loud) - _db(faint)),
        float(max(np.abs(loud).max(), np.abs(faint).max())),
    )


def _db(sound: Samples) -> float:
    return float(10 * np.log10(np.mean(sound**2) + 1e-20))


def row(name: str, effects: Sequence[Effect]) -> str:
    low, middle, high = np.percentile([each.gain_db for each in effects], [25, 50, 75])
    clicks_db = [each.click_db for each in effects]
    apart_db = [each.apart_db for each in effects]
    cells = [
        name,
        str(len(effects)),
        f"{middle:.1f} dB ({low:.1f} to {high:.1f})",
        f"{np.median([each.live_gain_db for each in effects]):.1f} dB",
        f"{np.median([each.s1_gain_db for each in effects]):.1f} dB",
        f"{np.median([each.s2_gain_db for each in effects]):.1f} dB",
        f"{np.mean([each.muted_share for each in effects]):.1%}",
        f"{np.median(clicks_db):.0f} dB, {max(clicks_db):.0f} dB",
        f"{np.median(apart_db):.2f} dB, {max(apart_db):.2f} dB",
        f"{max(each.peak for each in effects):.2f}",
    ]
    return f"| {' | '.join(cells)} |"


def method_table(groups: dict[str, list[Path]], not_heart: Iterable[Path]) -> str:
    """The marks and the rate of `analyze --method impulse`."""
    lines = ["| recordings | count | F1 % | shown % | wrong % | MAE bpm |", "|---" * 6 + "|"]
    for name, paths in groups.items():
        tally = Tally()
        for each in map(Labelled.read, paths):
            tally.add(each, run(Signal.PCG, "impulse", each.sound, each.rate_hz))
        rates = tally.rates
        figures = (tally.marks.f1_percent, rates.shown_percent, rates.wrong_percent, rates.mae_bpm)
        lines.append(f"| {name} | {len(paths)} | {' | '.join(f'{each:.1f}' for each in figures)} |")
    found = [run(Signal.PCG, "impulse", *soundfile.read(path)) for path in not_heart]
    shown = np.mean([reading.hr_bpm is not None for each in found for reading in each.readings])
    return "\n".join([*lines, f"| no heart | {len(found)} | – | {100 * shown:.1f} | – | – |"])


def report(data: Path) -> str:
    groups = {
        "CirCor, held out": recordings(data, Part.HELD_OUT),
        "CirCor, development": recordings(data, Part.DEVELOPMENT),
        "adults": [path for path in sorted((data / "adults").iterdir()) if path.suffix in (".flac", ".wav")],
    }
    lines = [
        "| recordings | count | S1 and S2 over diastole: median gain (quartiles) | live | S1 | S2 "
        "| sounds muted | loudest click: median, worst | inputs 60 dB apart: median, worst "
        "| highest sample |",
        "|---" * 10 + "|",
    ]
    for name, paths in groups.items():
        labelled = (Labelled.read(path) for path in paths if path.with_suffix(".tsv").exists())
        effects = [effect_on(each) for each in labelled if each.rate_hz > 2 * _CLICK_HZ]
        lines.append(row(name, list(filter(None, effects))))
    return "\n".join([*lines, "", method_table(groups, sorted((data / "not_heart").glob("*.flac")))])
