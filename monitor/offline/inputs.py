"""Which channels of a file are analysed, and whether the method fits them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from dsp.methods import METHODS, RETIRED, signals_of
from dsp.results import Signal
from dsp.signals import listed_names
from monitor.model.limits import Limits
from monitor.model.vital_signs import SPO2
from monitor.offline.analysis import Analysis, AnalysisError, Recorded
from monitor.offline.oximetry import Oximetry, spo2_channels
from storage.formats.recorded import RecordedFile
from storage.progress import Progress
from storage.reader import Channel, SignalFile, channel_named, choose_channels
from storage.sound_channel import sound_channel

_SLOWEST_WAVEFORM_HZ = min(signal.traits.rates_hz[0] for signal in Signal)


class MethodError(AnalysisError):
    """The method does not exist, or does not read this signal."""


@dataclass(frozen=True)
class Inputs:
    """A file that holds only oxygen has no `channels`."""

    file: SignalFile
    channels: dict[Signal, Channel]
    spo2: Channel | None

    @property
    def waveforms(self) -> dict[Signal, Recorded]:
        return {
            signal: Recorded(
                each.rate_hz, each.length, partial(self.file.read, each), self.file.stretches(each)
            )
            for signal, each in self.channels.items()
        }

    def oximetry(self, progress: Progress | None = None) -> Oximetry | None:
        """None where no oximeter was there at all."""
        if self.spo2:
            return Oximetry.read(self.file, self.spo2, progress)
        if not isinstance(self.file, RecordedFile):
            return None
        # A stored row tells of the second that ended at its time.
        recorded = Oximetry.of(self.file.recording.vitals_table(1).get(SPO2.field, np.empty(0)), 1)
        return recorded if recorded.has_readings else None


def analysis_of(
    waveforms: Mapping[Signal, Recorded],
    oximetry: Oximetry | None,
    method: str = "auto",
    limits: Limits = Limits(),
) -> Analysis:
    if not waveforms and oximetry is None:
        raise AnalysisError("There is neither a waveform nor oxygen to analyse. Choose another recording.")
    return Analysis(waveforms, method, limits, {SPO2.key: oximetry.each_second()} if oximetry else None)


def check_method(method: str, *signals: Signal) -> None:
    if method == RETIRED:
        raise MethodError(f"The method {RETIRED} has been removed. Use auto, which reads the same signals.")
    if method not in METHODS:
        raise MethodError(f"There is no method {method!r}; choose one of {', '.join(METHODS)}.")
    for signal in signals:
        if signal.kind not in signals_of(method):
            fitting = ", ".join(each for each in METHODS if signal.kind in signals_of(each))
            raise MethodError(f"{_reads(method)}, not {signal}. For {signal}, use one of {fitting}.")


def check_pairing(method: str, signals: set[Signal]) -> None:
    if method == "vtt" and signals == {Signal.PCG}:
        raise AnalysisError("Method vtt needs one PPG channel beside the sound. Use entropy or auto instead.")


def choose_inputs(
    file: SignalFile,
    *,
    signal: Signal | None = None,
    channel: str | None = None,
    spo2: str | None = None,
    method: str = "auto",
) -> Inputs:
    """`channel` and `spo2` name channels. It may raise AmbiguousInputError."""
    check_method(method, *([signal] if signal else []))
    if file.has_one_source and channel is None:
        channel = sound_channel(file, None).name
    oxygen = spo2_channels(file, spo2)
    offered = file.channels if channel is None else [channel_named(file, channel)]
    held = {each.signal for each in offered if each not in oxygen}
    readable = signals_of(method)
    if signal is None and method != "auto" and not held & {None, *readable}:
        raise _unfit(method)
    has_rates = bool(oxygen) or isinstance(file, RecordedFile)
    if signal is None and method == "auto" and has_rates and held <= ({None} if channel is None else set()):
        if any(each.rate_hz >= _SLOWEST_WAVEFORM_HZ for each in offered if each not in oxygen):
            _note(file, f"No channel is named as {listed_names()}, so only the oxygen was analysed.")
        return _with_oxygen(file, {}, oxygen if channel is None else offered)
    chosen = choose_channels(
        file, signal=signal or (readable[0] if len(readable) == 1 else None), name=channel
    )
    chosen = {each: found for each, found in chosen.items() if each.kind in readable}
    if not chosen:
        raise _unfit(method)
    pulses = [each for each in file.channels if each.signal is Signal.PPG]
    if method == "vtt" and len(pulses) == 1:
        chosen.setdefault(Signal.PPG, pulses[0])
    check_pairing(method, set(chosen))
    return _with_oxygen(file, chosen, [each for each in oxygen if each not in chosen.values()])


def _reads(method: str) -> str:
    return f"Method {method} reads {' and '.join(signals_of(method))}"


def _unfit(method: str) -> MethodError:
    return MethodError(
        f"{_reads(method)}, which this file lacks. Use auto, or give the signal if the file misnames it."
    )


def _with_oxygen(file: SignalFile, channels: dict[Signal, Channel], oxygen: list[Channel]) -> Inputs:
    if len(oxygen) > 1:
        _note(file, f"Of {len(oxygen)} SpO2 channels, {oxygen[0].name!r} was used; --spo2 chooses another.")
    return Inputs(file, channels, oxygen[0] if oxygen else None)


def _note(file: SignalFile, text: str) -> None:
    if text not in file.notes:
        file.notes.append(text)
