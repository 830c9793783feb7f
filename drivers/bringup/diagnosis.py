"""Says what a probe saw when no device fits."""

import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise

from drivers.bringup.checksums import tag_rule
from drivers.bringup.finding import Diagnosis
from drivers.bringup.line import Hearing
from drivers.bringup.notation import as_hex, as_text
from drivers.bringup.packet_dialects import crc_keys, framings, sample_keys
from drivers.bringup.tags import REPLY_SHAPE
from drivers.protocols.packets import packet_layout
from drivers.protocols.tag_frames import layout
from dsp.signals import Signal
from dsp.text_lines import parse_line

_JUDGED_BYTES = 6000
_JUDGED_FRAMES = 12
_FEWEST_FRAMES = 3
_FEWEST_TEXT_BYTES = 16
_WORDS = re.compile(
    rb"[A-Za-z]{3} [A-Za-z]{2}|\w[.,;:]?[\r\n]+[\w+-]|\d[,; ]\d+[,; ]\d"
)  # garbage can be printable too


def is_text(data: bytes) -> bool:
    readable = sum(0x20 <= byte < 0x7F or byte in b"\r\n\t" for byte in data)
    return len(data) >= _FEWEST_TEXT_BYTES and readable >= 0.95 * len(data) and bool(_WORDS.search(data))


def explain_near_miss(heard: Hearing) -> Diagnosis | None:
    """For bytes that are clearly at the right baud rate."""
    data, at = heard.foreign[-_JUDGED_BYTES:], f" at {heard.baud} bit/s" if heard.baud else ""
    explanations = (_tag_miss, _text, _packet_miss, _cut_packets)
    return next(filter(None, (explain(data, at, heard.baud) for explain in explanations)), None)


def diagnose(hearings: Sequence[Hearing], ids_tried: str) -> Diagnosis:
    loudest = sorted(hearings, key=lambda heard: -len(heard.foreign))
    if near_miss := next(filter(None, map(explain_near_miss, loudest)), None):
        return near_miss
    if any(heard.size and not heard.foreign for heard in hearings):
        return Diagnosis(
            "echo",
            "Only the echo of our own requests comes back. "
            "TX is joined to RX, or the module is in its command or echo mode.",
        )
    bauds = sorted({heard.baud for heard in hearings if heard.baud})
    rates = f" at {', '.join(map(str, bauds))} bit/s" if bauds else ""
    if not (data := loudest[0].foreign):
        return Diagnosis(
            "silence",
            f"Silence{rates}. Check the power, and that TX and RX are crossed. "
            f"An RF-Tag answers only to its own ID, and {ids_tried}: give it with --user-id. "
            "If the board waits for a command, give it with --set start=TEXT.",
        )
    if not bauds and (frames := _unknown_frames(data[-_JUDGED_BYTES:])):
        return frames
    cure = (
        "The board may use another baud rate: give its own with --baud, and check the voltage levels."
        if bauds
        else "Look at them with 'bedbeat bench'."
    )
    text = f"Bytes arrive but fit no known format{rates}; they begin {as_hex(data[:8])}. {cure}"
    return Diagnosis("baud", text, loudest[0].baud)


def _tag_miss(data: bytes, at: str, baud: int | None) -> Diagnosis | None:
    replies = REPLY_SHAPE.findall(data)[:_JUDGED_FRAMES]
    if len(replies) < _FEWEST_FRAMES:
        return None
    likely = {"type": "rftag", "user_id": int.from_bytes(replies[0][layout().user_id], "big")}
    if rule := tag_rule(replies):
        text = (
            f"A tag sent replies{at} whose checksum is {rule}, but does not answer requests by that rule. "
            "Check its battery and range, and that it uses one rule both ways."
        )
        return Diagnosis("checksum", text, baud, likely)
    text = (
        f"RF-Tag replies arrive{at}, with a checksum rule that is not known. Make it the sum of bytes 0-15."
    )
    return Diagnosis("checksum", text, baud, likely)


def _packet_miss(data: bytes, at: str, baud: int | None) -> Diagnosis | None:
    for framing in framings(data):
        samples, crc = sample_keys(framing), crc_keys(framing.packets, framing.dialect)
        likely = (
            {"type": "emfit", "format": "framed"}
            if framing.of_signal(Signal.BCG)
            else {"type": "stethoscope"}
        )
        likely |= framing.dialect.model_dump(exclude_defaults=True) | (samples or {}) | (crc or {})
        opening = f"Stream packets that begin {framing.dialect.sync} arrive{at}"
        if samples and not crc:
            text = (
                f"{opening}, with a checksum rule that is not known. "
                "Make it CRC-16/CCITT-FALSE over type through payload, little-endian."
            )
            return Diagnosis("checksum", text, baud, likely)
        if crc and not samples:
            text = (
                f"{opening}, but their index does not rise by the number of samples. "
                "Close any other program that reads the port, since it takes packets away. If there is none, "
                "make the index the number of each packet's first sample."
            )
            return Diagnosis("format", text, baud, likely)
    return None


def _cut_packets(data: bytes, at: str, baud: int | None) -> Diagnosis | None:
    usual = packet_layout()
    pieces = [usual.sync + piece for piece in data.split(usual.sync)[1:-1] if len(piece) > usual.overhead]
    stated = [(len(raw), raw[usual.spans["length"]][0] + usual.overhead) for raw in pieces]
    cut = Counter(size for size, whole in stated if size < whole)
    if not cut or (count := cut.most_common(1)[0][1]) < max(_FEWEST_FRAMES, len(pieces) / 3):
        return None
    size = cut.most_common(1)[0][0]
    text = (
        f"Stream packets arrive{at}, but {count} of {len(pieces)} are cut short after {size} bytes. "
        "Over BLE, send each packet in pieces that fit a notification."
    )
    return Diagnosis("format", text, baud, {"type": "stethoscope"})


def _text(data: bytes, at: str, baud: int | None) -> Diagnosis | None:
    if not is_text(data):
        return None
    lines = [line for line in data.splitlines() if line.strip()]
    example = as_text(lines[-2 if len(lines) > 2 else -1][:60])
    if len(lines) == 1 and len(data) > 100:
        reason = "it has no line ends. End each sample's line with a newline"
    elif any(parse_line(as_text(line)) for line in lines[-4:]):
        reason = "too few of its lines hold numbers. Make the board print each sample of the wave"
    else:
        reason = (
            "it holds no samples. Check that the board has found its sensor; "
            "if it waits for a command, give it with --set start=TEXT"
        )
    return Diagnosis("format", f'Text arrives{at}, such as "{example}", but {reason}.', baud)


def _unknown_frames(data: bytes) -> Diagnosis | None:
    """Of the pairs of bytes that recur at a fixed distance, the likeliest to be a header."""
    pairs = Counter(data[at : at + 2] for at in range(len(data) - 1) if data[at] != data[at + 1] and data[at])
    for pair, count in pairs.most_common(4):
        starts = [match.start() for match in re.finditer(re.escape(pair), data)]
        steps = Counter(after - before for before, after in pairwise(starts))
        if count >= _JUDGED_FRAMES and (step := steps.most_common(1)[0])[1] >= 0.6 * count:
            text = (
                f"Frames of {step[0]} bytes arrive, each with {as_hex(pair)} in it, in a format that Bedbeat "
                "does not know. Make the board print lines of numbers, or send stream packets."
            )
            return Diagnosis("format", text)
    return None
