"""Which bytes of a frame mean what. A rejected frame is laid out too, since that is where one looks."""

import re
from dataclasses import dataclass
from functools import partial
from itertools import groupby

from drivers.bringup.frames import Frame, Layout, dialect_of, packets_of, word_order
from drivers.bringup.notation import as_hex, as_text
from drivers.bringup.oximeter_frames import byte_names
from drivers.dialects import Dialect
from drivers.protocols import health_services as health
from drivers.protocols.packets import SIGNAL_OF_TYPE, STATUS_TYPE, PacketLayout
from drivers.protocols.tag_frames import checksum, layout
from drivers.settings import DeviceSettings, OximeterSettings

_CHARACTERISTICS = {
    health.HEART_RATE: "Heart Rate Measurement",
    health.TEMPERATURE: "Temperature Measurement",
    health.INTERMEDIATE_TEMPERATURE: "Intermediate Temperature",
    health.BATTERY: "Battery Level",
}


@dataclass(frozen=True)
class Field:
    name: str
    start: int
    end: int
    value: str
    wrong: bool = False


def fields_of(frame: Frame, device: DeviceSettings | None) -> list[Field]:
    raw = frame.raw
    match frame.layout:
        case Layout.TAG:
            return _tag_fields(raw, dialect_of(device))
        case Layout.PACKET:
            return _packet_fields(raw, packets_of(device))
        case Layout.LINE:
            return _line_fields(raw)
        case Layout.WORDS:
            order = word_order(device)
            return [
                Field(f"sample {at // 2}", at, at + 2, str(int.from_bytes(raw[at : at + 2], order)))
                for at in range(0, len(raw), 2)
            ]
        case Layout.RECORD:
            return _record_fields(raw)
        case Layout.OXIMETER if isinstance(device, OximeterSettings):
            return _named_bytes(raw, byte_names(device.model, raw))
        case _:
            return []


def _field(raw: bytes, name: str, span: slice, value: str, wrong: bool = False) -> Field:
    start, end, _ = span.indices(len(raw))
    return Field(name, start, end, value, wrong)


def _check_field(raw: bytes, name: str, span: slice, found: int, expected: int) -> Field:
    shown, wanted = (f"0x{number:0{2 * len(raw[span])}X}" for number in (found, expected))
    value = f"{shown}, good" if found == expected else f"{shown}, expected {wanted}"
    return _field(raw, name, span, value, found != expected)


def _tag_fields(raw: bytes, dialect: Dialect) -> list[Field]:
    def number(span: slice) -> int:
        return int.from_bytes(raw[span], dialect.byte_order)

    at, field = layout(dialect), partial(_field, raw)
    parts = [format(byte, "02X" if dialect.date_time == "bcd" else "02d") for byte in raw[at.stamp]]
    is_request = raw[at.header] == at.request_header
    if is_request:
        body = [
            field("code", at.code, as_hex(raw[at.code]), raw[at.code] != b"R\0"),
            field("send count", at.send_count, str(number(at.send_count))),
        ]
    else:
        is_ascii = raw[at.temperature].isdigit()
        tenths = int(raw[at.temperature]) if is_ascii else number(at.temperature)
        notation = "ascii" if is_ascii else "binary"
        body = [
            field("heart rate", at.hr, f"{number(at.hr)} bpm"),
            field(
                "temperature",
                at.temperature,
                f"{tenths / 10:.1f} °C, {notation}",
                notation != dialect.temperature,
            ),
        ]
    header = as_text(raw[at.header])
    return [
        Field("start", 0, 1, header[0]),
        Field("direction", 1, at.header.stop, f"{header[1:]}, {'request' if is_request else 'reply'}"),
        field("user ID", at.user_id, str(number(at.user_id))),
        field("date", at.date, "20" + "-".join(parts[:3])),
        field("time", at.time, ":".join(parts[3:])),
        *sorted(body, key=lambda each: each.start),
        _check_field(raw, "checksum", at.checksum, number(at.checksum), checksum(raw, dialect)),
        field("end", at.end, as_text(raw[at.end]), raw[at.end] != at.frame_end),
    ]


def _packet_fields(raw: bytes, at: PacketLayout) -> list[Field]:
    parts = {name: raw[span] for name, span in at.spans.items()}
    payload, (number,), signal = parts["payload"], parts["type"], SIGNAL_OF_TYPE.get(parts["type"][0])
    kind = signal.name if signal else "status" if number == STATUS_TYPE else "unknown"
    values = {
        "sync": as_hex(at.sync),
        "type": f"{number}, {kind}",
        "length": f"{len(payload)} bytes",
        "index": str(int.from_bytes(parts["index"], at.order)),
        "payload": f"battery {payload[0]} %" if kind == "status" and payload else "",
    }
    fields = [_field(raw, name, span, values[name]) for name, span in at.spans.items() if name in values]
    found = int.from_bytes(parts["crc"], at.crc_order)
    fields.append(_check_field(raw, "CRC", at.spans["crc"], found, at.rule(raw[at.checked])))
    if signal:
        span = at.formats[signal]
        whole = payload[: len(payload) - len(payload) % span.width]
        for count, sample in enumerate(at.decode_samples(signal, whole).tolist()):
            start, wrong = (
                at.spans["payload"].start + count * span.width,
                not span.lowest <= sample <= span.highest,
            )
            fields.append(Field(f"sample {count}", start, start + span.width, f"{sample:.0f}", wrong))
    return fields


def _named_bytes(raw: bytes, names: list[str]) -> list[Field]:
    fields, start = [], 0
    for name, run in groupby(names[: len(raw)]):
        end = start + len(list(run))
        fields.append(Field(name, start, end, as_hex(raw[start:end])))
        start = end
    return fields


def _line_fields(raw: bytes) -> list[Field]:
    line = raw.rstrip(b"\r\n")
    columns = [
        Field(f"column {number}", *match.span(), as_text(match[0]))
        for number, match in enumerate(re.finditer(rb"[^\s,;]+", line), 1)
    ]
    ending = raw[len(line) :].decode().replace("\r", "CR ").replace("\n", "LF ").strip()
    return [*columns, Field("line ending", len(line), len(raw), ending or "none", not ending)]


def _record_fields(raw: bytes) -> list[Field]:
    uuid = int.from_bytes(raw[:2], "little")
    fields = [
        Field("characteristic", 0, 2, f"0x{uuid:04X}, {_CHARACTERISTICS.get(uuid, 'unknown')}"),
        Field("length", 2, 3, f"{raw[2]} bytes"),
    ]
    if len(raw) == 3 or uuid not in _CHARACTERISTICS:
        return fields
    if uuid == health.BATTERY:
        return [*fields, Field("level", 3, 4, f"{raw[3]} %", raw[3] > 100)]
    flags, at = raw[3], 4
    fields.append(Field("flags", 3, 4, f"0b{flags:08b}"))
    if uuid == health.HEART_RATE:
        layout = [("heart rate, bpm", 1 + (flags & 1))] + [("energy, kJ", 2)] * bool(flags & 8)
        layout += [("RR, 1/1024 s", 2)] * (len(raw) // 2 if flags & 16 else 0)
    else:
        layout = [("mantissa", 3), (f"exponent, °{'CF'[flags & 1]}", 1)]
    for name, width in layout:
        if part := raw[at : at + width]:
            value = int.from_bytes(part, "little", signed=uuid != health.HEART_RATE)
            fields.append(Field(name, at, at + len(part), str(value), len(part) < width))
        at += width
    return fields
