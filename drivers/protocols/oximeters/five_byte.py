"""The 5-byte protocol of older Contec units and of Berry. Only a frame's first byte has bit 7 set."""

from drivers.protocols.oximeters.frames import Finger, Numbers, OximeterFrame, RunDecoder

_FIRST, _NO_SIGNAL, _BERRY_UNPLUGGED, _BEAT = 0x80, 0x10, 0x20, 0x40
_NO_FINGER, _SEARCHING, _RATE_BIT_7 = 0x10, 0x20, 0x40
_NO_RATE, _NO_SPO2 = 255, 127


class Contec5Decoder(RunDecoder):
    size = 5
    frames_to_lock = 12
    _unplugged = 0  # the bit that Berry uses for this says here that the SpO2 is falling

    def _fits(self, raw: bytes) -> bool:
        return raw[0] >= _FIRST > max(raw[1:]) and (raw[4] <= 100 or raw[4] == _NO_SPO2)

    def _decode(self, raw: bytes) -> OximeterFrame:
        status, wave, probe, rate_low, spo2 = raw
        numbers = Numbers.of(spo2, (probe & _RATE_BIT_7) << 1 | rate_low, no_rate=_NO_RATE)
        return OximeterFrame(
            (wave,),
            Numbers() if status & _NO_SIGNAL or probe & _SEARCHING else numbers,
            finger_out=bool(probe & _NO_FINGER or status & self._unplugged),
            maybe_out=bool(status & _NO_SIGNAL),
            beat=bool(status & _BEAT),
            raw=raw,
        )


class BerryDecoder(Contec5Decoder):
    _unplugged = _BERRY_UNPLUGGED


def encode(finger: Finger, index: int, *, idle_wave: int) -> bytes:
    numbers = Numbers() if finger.out else finger.numbers
    hr_bpm = min(numbers.hr_bpm or _NO_RATE, _NO_RATE)
    probe = _NO_FINGER if finger.out else _SEARCHING * (numbers == Numbers()) | finger.wave // 7
    return bytes(
        [
            _FIRST | (0 if finger.out else 6 | _BEAT * finger.beat),
            idle_wave if finger.out else finger.wave,
            probe | hr_bpm >> 1 & _RATE_BIT_7,
            hr_bpm & 0x7F,
            numbers.spo2_percent or _NO_SPO2,
        ]
    )
