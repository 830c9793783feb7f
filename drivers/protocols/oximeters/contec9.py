"""Contec's 9-byte protocol, "V7.0". Only a frame's first byte, its type, has bit 7 clear."""

import re

from drivers.protocols.oximeters.frames import Finger, Numbers, OximeterFrame, RunDecoder

_LIVE, _COMMAND = 0x01, 0x7D
_OTHER_LENGTHS = (
    {0x0C: 2, 0x0D: 3, 0x0E: 3, 0x10: 3, 0x06: 4, 0x0A: 4, 0x0B: 4, 0x09: 6}
    | dict.fromkeys((0x07, 0x08, 0x0F, 0x12), 8)
    | dict.fromkeys((0x02, 0x03, 0x04, 0x05, 0x11, 0x13, 0x14, 0x15), 9)
)
_SEARCHED_TOO_LONG, _BEAT, _FINGER_OUT = 0x10, 0x40, 0x80
_SEARCHING = 0x80
_NO_RATE, _NO_SPO2 = 0xFF, 0x7F


def _pack(kind: int, data: bytes) -> bytes:
    """The second byte holds the true top bits of the other seven."""
    data = data.ljust(7, b"\0")
    top_bits = sum(byte >> 7 << place for place, byte in enumerate(data))
    return bytes([kind, *(byte | 0x80 for byte in (top_bits, *data))])


START, STOP, STOP_DOWNLOAD, KEEP_ALIVE = (_pack(_COMMAND, bytes([code])) for code in (0xA1, 0xA2, 0xA7, 0xAF))
ERASE = re.compile(rb"\x7d.\xae", re.DOTALL)


class Contec9Decoder(RunDecoder):
    size = 9
    frames_to_lock = 3

    def _other_frame(self, raw: bytes) -> int:
        length = _OTHER_LENGTHS.get(raw[0], 0) if self._locked else 0
        return length if length and min(raw[1:length]) >= 0x80 else 0

    def _fits(self, raw: bytes) -> bool:
        return raw[0] == _LIVE and min(raw[1:]) >= 0x80

    def _decode(self, raw: bytes) -> OximeterFrame:
        status, wave, _, hr_bpm, spo2 = (raw[2 + n] & 0x7F | (raw[1] >> n & 1) << 7 for n in range(5))
        searching = status & _SEARCHED_TOO_LONG or wave & _SEARCHING
        numbers = Numbers() if searching else Numbers.of(spo2, hr_bpm, no_rate=_NO_RATE)
        return OximeterFrame(
            (wave & 0x7F,), numbers, bool(status & _FINGER_OUT), beat=bool(status & _BEAT), raw=raw
        )


def encode(finger: Finger, index: int) -> bytes:
    if finger.out:
        return _pack(_LIVE, bytes([_FINGER_OUT | 4, 64, 0x10, 0, 0, 0xFF, 0xFF]))
    numbers = finger.numbers
    wave = finger.wave | _SEARCHING * (numbers == Numbers())
    hr_bpm, spo2 = min(numbers.hr_bpm or _NO_RATE, _NO_RATE), numbers.spo2_percent or _NO_SPO2
    return _pack(
        _LIVE, bytes([5 | _BEAT * finger.beat, wave, 0x10 | finger.wave // 8, hr_bpm, spo2, 0xFF, 0xFF])
    )
