"""Which channels of a file are analysed, and whether the method fits them."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from dsp.methods import METHODS, RETIRED, signals_of
from dsp.signals import Signal, listed_names
from monitor.model.limits import Limits
from monitor.offline.analysis import Analysis, AnalysisError, Recorded
from monitor.offline.oximetry import spo2_channels
from monitor.offline.readings import Readings, breath_waves
from storage.formats.recorded import RecordedFile
from storage.reader import Channel, SignalFile, channel_named, choose_channels
from storage.sound_channel import sound_channel

_SLOWEST_WAVEFORM_HZ = min(signal.traits.rates_hz[0] for signal in Signal)


class MethodError(AnalysisError):
    """The method does not exist, or does not read this signal."""


@dataclass(frozen=True)
class Inputs:
    """A file that holds no wave of the heart has no `channels`."""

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


def analysis_of(
    waveforms: Mapping[Signal, Recorded], readings: Readings, method: str = "auto", limits: Limits = Limits()
) -> Analysis:
    return Analysis(waveforms, method, limits, readings.by_sign())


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
    is_scored: bool = False,
) -> Inputs:
    """`channel` and `spo2` name channels. It may raise AmbiguousInputError.

    A night that `is_scored` by a lab is worth a report even with nothing to analyse.
    """
    check_method(method, *([signal] if signal else []))
    if file.has_one_source and channel is None:
        channel = sound_channel(file, None).name
    oxygen = spo2_channels(file, spo2)
    offered = file.channels if channel is None else [channel_named(file, channel)]
    rates = [each for each in offered if each.is_pulse_rate and each.rate_hz < _SLOWEST_WAVEFORM_HZ]
    held = {each.signal for each in offered if each not in (*oxygen, *rates)}
    readable = signals_of(method)
    if signal is None and method != "auto" and not held & {None, *readable}:
        raise _unfit(method)
    used = [*oxygen, *rates, *breath_waves(file)]
    has_rates = bool(oxygen or rates) or is_scored or isinstance(file, RecordedFile)
    if signal is None and method == "auto" and has_rates and held <= ({None} if channel is None else set()):
        if any(each.rate_hz >= _SLOWEST_WAVEFORM_HZ for each in offered if each not in used):
            _note(file, f"No channel is named as {listed_names()}, so no beats were looked for.")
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
