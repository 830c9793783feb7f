"""Tells from its bytes which device is streaming, and in which format."""

from collections import Counter
from itertools import pairwise
from typing import Any, Literal

import numpy as np

from drivers.bringup.finding import Diagnosis, Finding
from drivers.bringup.line import Hearing
from drivers.bringup.packet_dialects import FEWEST_PACKETS, find_dialect
from drivers.bringup.rates import add_rates, measure_rates, probed_device
from drivers.bringup.text_boards import prints_numbers, read_text_board
from drivers.events import Report
from drivers.protocols import polar
from drivers.protocols.health_services import RecordDecoder, decode_record, encode_record
from drivers.protocols.oximeters.frames import OximeterFrame
from drivers.protocols.oximeters.models import OXIMETERS, ModelName
from drivers.protocols.packets import SIGNAL_OF_TYPE, Packet, PacketDecoder
from drivers.protocols.words import WordDecoder
from drivers.settings import (
    EmfitSettings,
    HeartRateSettings,
    PolarSettings,
    StethoscopeSettings,
    TextSettings,
)
from dsp.signals import Signal

_JUDGED_BYTES = 6000
_FEW_BYTES = 600  # for decoders that are slow on bytes which do not fit
_FEWEST_SAMPLES = 24
_LEAST_SHARE = 0.75
_CLEAR_ROUGHNESS = 700  # three steps of 256, which is what reading the wrong way round adds
_WORD_BITS = (12, 14)

ORDER_DOUBT = (
    "The signal hardly moved, so u16le cannot be told from u16be. Press on the sensor and probe again."
)
_ONLY_A_BCG = "Bare words are the bed board's format. Do not use this unless the sensor is under a mattress."


def recognise_stream(data: bytes) -> Finding | None:
    """As far as bytes tell without their times. `settle` does the rest."""
    data = data[-_JUDGED_BYTES:]
    if prints_numbers(data):
        return Finding(TextSettings.title, [], [])
    return _packets(data) or _records(data) or _polar(data) or _oximeter(data[-_FEW_BYTES:]) or _words(data)


def settle(heard: Hearing, signal: Signal | None, now_s: float) -> Finding | None:
    """All that the bytes and their times show. `signal` is what the user says that the device measures."""
    finding = recognise_stream(heard.foreign)
    if finding is None or not finding.tables:
        return finding and read_text_board(heard, signal, now_s)
    device = probed_device(finding)
    if (model := finding.tables[0].get("model")) and OXIMETERS[model].told_by_rate:
        rate_hz = measure_rates(device, heard)[Signal.PPG] or 0
        alike = [name for name, each in OXIMETERS.items() if each.told_by_rate]
        nearest = min(alike, key=lambda name: abs(OXIMETERS[name].rate_hz - rate_hz))
        finding = _as_oximeter(nearest, heard.foreign[-_FEW_BYTES:]) or finding
    add_rates(finding, heard)
    is_words = finding.tables[0].get("format", "").startswith("u16")
    if is_words and signal is None:
        finding.evidence.append(_ONLY_A_BCG)
    elif is_words and signal and signal is not Signal.BCG:
        text = f"Bare two-byte words arrive, which can only be a BCG. Print a {signal.name} as lines of text."
        finding.obstacle = Diagnosis("format", text, heard.baud, finding.tables[0])
    elif signal and signal not in device.signals:
        finding.doubts.append(f"It says itself what it measures, and that is no {signal.name}.")
    return finding


def _bed_sensor(format: str, evidence: list[str], **more: Any) -> Finding:
    title = f"{EmfitSettings.title}, format {format}"
    return Finding(title, [{"type": "emfit", "format": format, **more}], evidence)


def _packets(data: bytes) -> Finding | None:
    if (dialect := find_dialect(data)) is None:
        return None
    items = PacketDecoder(dialect).feed(data)
    signals = Counter(SIGNAL_OF_TYPE.get(item.type) for item in items if isinstance(item, Packet))
    counted = {signal: signals[signal] for signal in Signal if signals[signal]}
    if sum(counted.values()) < FEWEST_PACKETS:
        return None
    kinds = " and ".join(f"{count} {signal.name}" for signal, count in counted.items())
    evidence, keys = [f"{kinds} packets had a good CRC."], dialect.model_dump(exclude_defaults=True)
    if keys:
        evidence.append(f"They depart from the usual packets in {', '.join(keys)}.")
    if signals[Signal.BCG] > signals[Signal.PCG] + signals[Signal.PPG]:
        finding = _bed_sensor("framed", evidence, **keys)
    else:
        finding = Finding(StethoscopeSettings.title, [{"type": "stethoscope", **keys}], evidence)
    first = next(place for place, item in enumerate(items) if isinstance(item, Packet))
    if bad := sum(len(item.raw) for item in items[first:] if not isinstance(item, Packet)):
        finding.doubts.append(f"{bad} bytes were in no good packet. Run 'bedbeat check' to learn why.")
    return finding


def _oximeter(data: bytes) -> Finding | None:
    """Those with a checksum or a header go first, since their frames can pass for those with neither."""
    names = sorted(OXIMETERS, key=lambda name: OXIMETERS[name].told_by_rate)
    return next(filter(None, (_as_oximeter(name, data) for name in names)), None)


def _as_oximeter(name: ModelName, data: bytes) -> Finding | None:
    model = OXIMETERS[name]
    frames = [item for item in model.decoder().feed(data) if isinstance(item, OximeterFrame)]
    samples = sum(len(frame.wave) for frame in frames)
    if samples < _FEWEST_SAMPLES or sum(len(frame.raw) for frame in frames) < _LEAST_SHARE * len(data):
        return None
    numbers = [frame.numbers for frame in frames if frame.numbers]
    # Text at a wrong baud rate can have the shape of frames, but an oximeter's numbers change seldom.
    if sum(before != after for before, after in pairwise(numbers)) > 2 + samples / 8:
        return None
    evidence = [f"{len(frames)} frames had this model's shape."]
    finding = Finding(f"Oximeter, {model.title}", [{"type": "oximeter", "model": name}], evidence)
    if next((frame.finger_out for frame in reversed(frames) if frame.finger_out is not None), False):
        finding.doubts.append("It says that no finger is in it.")
    elif numbers and numbers[-1].spo2_percent and numbers[-1].hr_bpm:
        evidence.append(f"Its display should show {numbers[-1].spo2_percent} % and {numbers[-1].hr_bpm} bpm.")
    if any(frame.spot_check for frame in frames):
        finding.doubts.append("It is in spot-check mode, and stops after 30 s. Set it to continuous.")
    return finding


def _records(data: bytes) -> Finding | None:
    """The standard BLE services, as their simulator sends them through a port."""
    reports = [each for each in RecordDecoder().feed(data) if isinstance(decode_record(each), Report)]
    if len(reports) < 2 or sum(len(encode_record(each)) for each in reports) < len(data) / 2:
        return None
    return Finding(HeartRateSettings.title, [{"type": "heart_rate"}], [f"{len(reports)} measurements came."])


def _polar(data: bytes) -> Finding | None:
    """The strap's simulator, likewise."""
    count = sum(isinstance(polar.decode(each), polar.EcgPacket) for each in RecordDecoder().feed(data))
    return (
        Finding(PolarSettings.title, [{"type": "polar_h10"}], [f"{count} ECG packets came."])
        if count
        else None
    )


def _words(data: bytes) -> Finding | None:
    # Too high a baud rate turns any traffic into mostly zero bytes, which would pass for words.
    if data.count(0) > 0.6 * len(data) or (len(set(data)) < 4 and set(data) != {0xFF, 0x0F}):
        return None
    # Digits and line ends would pass for the wider words.
    widths = _WORD_BITS[:1] if data.isascii() else _WORD_BITS
    return next(
        filter(None, (_as_words(data[-_FEW_BYTES:], bits) and _as_words(data, bits) for bits in widths)), None
    )


def _as_words(data: bytes, bits: int) -> Finding | None:
    orders: tuple[Literal["little", "big"], ...] = ("little", "big")
    little, big = (
        [item for item in WordDecoder(order, bits=bits).feed(data) if isinstance(item, int)]
        for order in orders
    )
    count = min(len(little), len(big))
    if count < max(_FEWEST_SAMPLES, _LEAST_SHARE * len(data) / 2):
        return None
    rough_little, rough_big = (np.abs(np.diff(words, 2)).mean() * count / 4 for words in (little, big))
    format, words = ("u16le", little) if rough_little <= rough_big else ("u16be", big)
    # Two spare bits are so few that bytes at a wrong rate can have them, but those make no wave.
    if bits > _WORD_BITS[0] and not (len(set(words)) > 16 and np.std(np.diff(words)) < np.std(words)):
        return None
    evidence = [f"{len(words)} two-byte words had {bits} bits in use, from {min(words)} to {max(words)}."]
    finding = _bed_sensor(format, evidence, **({} if bits == _WORD_BITS[0] else {"bcg_bits": bits}))
    if abs(rough_little - rough_big) < _CLEAR_ROUGHNESS:
        finding.doubts.append(ORDER_DOUBT)
        finding.wants_time = True
    else:
        finding.evidence.append("Read in the other byte order, the signal jumps in steps of 256.")
    return finding
