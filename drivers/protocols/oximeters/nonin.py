"""Nonin's data formats 2 and 7: five bytes with a sum, and numbers spread over the slots of 25 frames."""

from drivers.protocols.oximeters.frames import Finger, Numbers, OximeterFrame, RunDecoder

FORMAT_2_OF_9560 = bytes.fromhex("02 70 02 02 02 03")
FORMAT_7_OF_3150 = bytes.fromhex("02 70 04 02 07 21 9E 03")

_SLOTS = 25
_FIRST_SLOT, _PULSE, _SENSOR_ALARM, _OUT_OF_TRACK, _DISCONNECTED, _ALWAYS = 0x01, 0x06, 0x08, 0x10, 0x40, 0x80
_NO_RATE, _NO_SPO2 = 511, 127
_SPO2_SLOT, _BATTERY_SLOT = 3, 8
_LOW_BATTERY_PERCENT = 10  # it says only that the battery is low


class NoninDecoder(RunDecoder):
    size = 5
    frames_to_lock = 8

    def __init__(self) -> None:
        super().__init__()
        self._status_at = 1  # in format 2; format 7 begins with it
        self._slots: list[int] = []

    def _lock(self, buffer: bytes, position: int) -> bool:
        self._slots = []
        for status_at in (1, 0):
            self._status_at = status_at
            if super()._lock(buffer, position):
                return True
        return False

    def _fits(self, raw: bytes) -> bool:
        marked = raw[self._status_at] >= _ALWAYS and (raw[0] == 1 or not self._status_at)
        return marked and sum(raw[:4]) & 0xFF == raw[4]

    def _decode(self, raw: bytes) -> OximeterFrame:
        status, slots = raw[self._status_at], self._slots
        if status & _FIRST_SLOT:
            slots[:] = [raw[3]]
        elif 0 < len(slots) < _SLOTS:
            slots.append(raw[3])
        # The values for display, in later slots, are held for 10 s after the finger has left.
        numbers = Numbers() if status & (_OUT_OF_TRACK | _SENSOR_ALARM) else None
        if numbers is None and len(slots) == _SPO2_SLOT:
            numbers = Numbers.of(slots[2], (slots[0] & 3) << 7 | slots[1] & 0x7F, no_rate=_NO_RATE)
        return OximeterFrame(
            (raw[2] if self._status_at else raw[1] << 8 | raw[2],),
            numbers,
            finger_out=bool(status & _DISCONNECTED),
            maybe_out=bool(status & _SENSOR_ALARM),
            beat=bool(status & _PULSE),
            battery_percent=_LOW_BATTERY_PERCENT if len(slots) == _BATTERY_SLOT and raw[3] & 1 else None,
            raw=raw,
        )


def encode(finger: Finger, index: int, *, data_format: int = 2) -> bytes:
    numbers = Numbers() if finger.out else finger.numbers
    hr_bpm, slot = numbers.hr_bpm or _NO_RATE, index % _SLOTS
    value = (hr_bpm >> 7, hr_bpm & 0x7F, numbers.spo2_percent or _NO_SPO2)[slot] if slot < _SPO2_SLOT else 0
    state = _SENSOR_ALARM | _OUT_OF_TRACK if numbers == Numbers() else 0
    state |= 2 * finger.beat
    status, wave = _ALWAYS | state | (slot == 0), 99 if finger.out else 2 * finger.wave
    head = bytes([1, status, wave, value] if data_format == 2 else [status, wave, wave, value])
    return head + bytes([sum(head) & 0xFF])
