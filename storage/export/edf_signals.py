"""How each channel and vital sign is labelled and scaled in EDF."""

import math
from dataclasses import replace

import numpy as np

from dsp.results import Samples
from storage.export.edf_header import SignalHeader, scale, to_ascii
from storage.export.selection import Selection
from storage.export.value_range import value_range
from storage.formats.edf import SIGNAL_FIELD_BYTES, ZERO_IS_LOST
from storage.recording.entries import StoredSign
from storage.signal_file import Channel
from storage.spans import Span

_VITAL_SCALE = ("0", "600", -30000, 30000)
_PREFIXES = {1e9: "n", 1e6: "u", 1e3: "m", 1e-3: "k", 1e-6: "M", 1e-9: "G"}
"""By the factor that turns a value into that unit."""


def is_whole_number(value: float) -> bool:
    return abs(value - round(value)) < 1e-9


def channel_header(
    selection: Selection, channel: Channel, record_s: int, sample_bytes: int, earlier: list[SignalHeader]
) -> tuple[SignalHeader, list[Span]]:
    """With the times at which it is clipped."""
    size = math.ceil(channel.rate_hz * record_s - 1e-9)
    if not is_whole_number(channel.rate_hz * record_s):
        selection.notes.append(f"{channel.name} was resampled from {channel.rate_hz:g} to {size} Hz.")
    label = _label(selection, channel, earlier)
    texts = {name: to_ascii(getattr(channel, name)) for name in ("unit", "transducer", "prefiltering")}
    for name, text in texts.items():
        if (stated := getattr(channel, name)) and not 0 < len(text) <= SIGNAL_FIELD_BYTES[name]:
            selection.notes.append(f"The {name} of {label}, {stated!r}, does not fit EDF's ASCII header.")
    header = SignalHeader(
        label, size, "0", "1", 0, 1, texts["unit"], texts["transducer"], texts["prefiltering"]
    )
    levels = 2 ** (8 * sample_bytes)
    if channel.scale and -levels // 2 <= channel.scale[2] < channel.scale[3] < levels // 2:
        return _scaled(header, *channel.scale), []
    values, is_whole = value_range(selection, channel, levels), selection.is_whole(channel)
    factor = _factor(values.low, values.high)
    if factor != 1:
        unit = _PREFIXES[factor] + (header.unit if header.unit == "V" else f"({header.unit[:5] or 1})")
        header = replace(header, unit=unit, factor=factor)
        selection.notes.append(f"{label} is stored times {factor:g}, as {unit}, to fit EDF's header.")
    header = _scaled(
        header, *scale(values.low * factor, values.high * factor, sample_bytes, is_whole and factor == 1)
    )
    step = _step(header.physical_min, header.physical_max, header.digital_min, header.digital_max) / factor
    if step > (1 if is_whole else _step(*channel.scale) if channel.scale else math.inf):
        selection.notes.append(
            f"{label} is stored in steps of {step:.3g} {channel.unit or 'units'}; "
            f"{'.bdf or ' if sample_bytes == 2 else ''}.mat keeps them all."
        )
    return header, values.clipped


def _scaled(header: SignalHeader, low: str, high: str, digital_low: int, digital_high: int) -> SignalHeader:
    return replace(
        header, physical_min=low, physical_max=high, digital_min=digital_low, digital_max=digital_high
    )


def _step(low: str, high: str, digital_low: int, digital_high: int) -> float:
    return abs(float(high) - float(low)) / (digital_high - digital_low)


def _factor(low: float, high: float) -> float:
    """A header gives each limit 8 characters, which hold neither 100,000,000 nor a few millionths."""
    size = max(-low, high)
    if low <= -1e7 + 1 or high >= 1e8 - 1:
        return next((factor for factor in (1e-3, 1e-6, 1e-9) if size * factor < 1e6), 1)
    return next((factor for factor in (1e3, 1e6) if size * factor >= 1), 1e9) if size < 1e-4 else 1


def _label(selection: Selection, channel: Channel, earlier: list[SignalHeader]) -> str:
    spelled = to_ascii(channel.name)
    label = spelled[: SIGNAL_FIELD_BYTES["label"]].strip()
    if not label or label in [signal.label for signal in earlier] or label.endswith("DF Annotations"):
        kind = channel.signal.name if channel.signal else "SpO2" if channel.is_oxygen else "Channel"
        label = f"{kind} {len(earlier) + 1}"
    if label != spelled:
        selection.notes.append(f"{channel.name} is labelled {label!r}: labels are 16 ASCII characters.")
    return label


def vital_header(sign: StoredSign, values: Samples, record_s: int, sample_bytes: int) -> SignalHeader:
    low, high = float(np.nanmin(values)), float(np.nanmax(values))
    fits = float(_VITAL_SCALE[0]) <= low and high <= float(_VITAL_SCALE[1])
    limits = _VITAL_SCALE if fits else scale(min(low, 0), max(high, 0), sample_bytes, False)
    return SignalHeader(to_ascii(sign.label), record_s, *limits, to_ascii(sign.unit), ZERO_IS_LOST)
