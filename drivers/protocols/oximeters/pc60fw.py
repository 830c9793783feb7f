"""The Wellue and Viatom PC-60FW family: AA 55, class, length, type, data, CRC."""

from drivers.protocols.checksums import crc8_maxim
from drivers.protocols.framing import FrameDecoder
from drivers.protocols.oximeters.frames import Finger, Numbers, OximeterFrame
from drivers.protocols.protocol import Flaw, Rejected

RATE_HZ = 50
SAMPLES_A_FRAME = 5

_HEADER = b"\xaa\x55"
_NUMBERS, _WAVE, _MODE, _BATTERY = (0x0F, 0x01), (0x0F, 0x02), (0x0F, 0x21), (0xF0, 0x03)
_DATA_BYTES = {_NUMBERS: 6, _WAVE: SAMPLES_A_FRAME, _MODE: 4, _BATTERY: 1}
_CLASSES = (0x0F, 0xF0)
_LONGEST = 40
_FINGER_OUT, _SEARCHING, _BEAT = 0x02, 0x04, 0x80
_SPOT_CHECK, _CONTINUOUS = 1, 2
_BATTERY_PERCENT = (10, 50, 75, 100)  # its lowest quarter must raise the alarm


class Pc60Decoder(FrameDecoder[OximeterFrame]):
    def __init__(self) -> None:
        super().__init__(start=_HEADER)

    def _size(self, buffer: bytes, start: int) -> int | None:
        if start + 3 >= len(buffer):
            return None
        return (
            buffer[start + 3] + 4
            if buffer[start + 2] in _CLASSES and 2 <= buffer[start + 3] <= _LONGEST
            else 0
        )

    def _decode(self, raw: bytes) -> OximeterFrame | Rejected:
        if crc8_maxim(raw):
            return Rejected(Flaw.CHECKSUM, raw, "frames arrive damaged; bring the oximeter closer")
        kind, data = (raw[2], raw[4]), raw[5:-1]
        if len(data) != _DATA_BYTES.get(kind):
            return OximeterFrame(raw=raw)
        if kind == _WAVE:
            return OximeterFrame(tuple(byte & 0x7F for byte in data), beat=max(data) >= _BEAT, raw=raw)
        if kind == _BATTERY:
            return OximeterFrame(battery_percent=_BATTERY_PERCENT[data[0] & 3], raw=raw)
        if kind == _MODE:
            return OximeterFrame(spot_check=data[0] == _SPOT_CHECK, raw=raw)
        numbers = Numbers.of(data[0], int.from_bytes(data[1:3], "little"), no_rate=0)
        # Real units send zeros, and leave both flags clear.
        return OximeterFrame(
            numbers=Numbers() if data[4] & _SEARCHING else numbers,
            finger_out=bool(data[4] & _FINGER_OUT),
            maybe_out=numbers == Numbers(),
            raw=raw,
        )


def _frame(kind: tuple[int, int], *data: int) -> bytes:
    head = _HEADER + bytes([kind[0], len(data) + 2, kind[1], *data])
    return head + bytes([crc8_maxim(head)])


ASK_FOR_NUMBERS, ASK_FOR_WAVE = _frame((0x0F, 0x84), 1), _frame((0x0F, 0x85), 1)
HEARTBEAT = _frame((0x0F, 0x80), 5)  # it promises the next within 5 s


def encode(fingers: list[Finger], index: int) -> bytes:
    """Like a real unit, it tells of a finger that has left only by a wave of zeros."""
    frames = _frame(_WAVE, *(0 if finger.out else finger.wave | _BEAT * finger.beat for finger in fingers))
    if index % RATE_HZ < SAMPLES_A_FRAME:
        numbers = fingers[-1].numbers
        rate = (numbers.hr_bpm or 0).to_bytes(2, "little")
        frames += _frame(_NUMBERS, numbers.spo2_percent or 0, *rate, 52, 0, 0xC0)
        frames += _frame(_BATTERY, 3) + _frame(_MODE, _CONTINUOUS, 0, 0, 0)
    return frames
