"""The bed board's `u16le` and `u16be` formats: bare two-byte words whose top four bits are zero."""

from itertools import pairwise
from typing import Literal

from drivers.protocols.packets import LARGEST_PAYLOAD, SYNC, packet_layout
from drivers.protocols.protocol import Flaw, Rejected

WORDS_TO_LOCK = 12  # random bytes pass with a chance of 16^-12
_LOOK_AHEAD_WORDS = 2  # after a lost byte, the next word still looks right one time in sixteen


class WordDecoder:
    bytes_a_sample = 2

    def __init__(self, byte_order: Literal["little", "big"], *, bits: int = 12) -> None:
        self._high_limit = 1 << (bits - 8)
        self._words_to_lock = max(WORDS_TO_LOCK * 4 // (16 - bits), WORDS_TO_LOCK)
        self._not_words = f"bytes arrive that are not {bits}-bit words; check the format and bcg_bits"
        self._byte_order: Literal["little", "big"] = byte_order
        self._high = 1 if byte_order == "little" else 0
        self.reset()

    def reset(self) -> None:
        self._buffer = b""
        self._locked = self._was_locked = False
        self._packet_bytes_left = 0

    def feed(self, data: bytes) -> list[int | Rejected]:
        buffer = self._buffer + data
        found: list[int | Rejected] = []
        position = noise_from = 0
        while position + self._bytes_needed() <= len(buffer):
            if not self._locked:
                self._locked = not self._is_in_packet(buffer, position) and self._is_aligned(buffer, position)
                # The first word after damage may be spliced from two.
                position += 2 * self._was_locked if self._locked else 1
            elif self._are_words(buffer, position, 1 + _LOOK_AHEAD_WORDS):
                if position > noise_from:
                    found.append(Rejected(Flaw.NOISE, buffer[noise_from:position], self._not_words))
                found.append(self._word(buffer, position))
                position = noise_from = position + 2
            else:
                self._locked, self._was_locked = False, True
        if position > noise_from:
            found.append(Rejected(Flaw.NOISE, buffer[noise_from:position], self._not_words))
        self._buffer = buffer[position:]
        return found

    def _bytes_needed(self) -> int:
        return 2 * (1 + _LOOK_AHEAD_WORDS) if self._locked else 2 * self._words_to_lock + 1

    def _is_in_packet(self, buffer: bytes, position: int) -> bool:
        """The quiet stretches of a stream packet's payload would pass for words. Its header cannot."""
        self._packet_bytes_left -= 1
        if buffer.startswith(SYNC, position):
            self._packet_bytes_left = packet_layout().overhead + LARGEST_PAYLOAD
        return self._packet_bytes_left > 0

    def _is_aligned(self, buffer: bytes, position: int) -> bool:
        if not self._are_words(buffer, position, self._words_to_lock):
            return False
        if not self._are_words(buffer, position + 1, self._words_to_lock):
            return True
        # A quiet signal can fit both ways. Read from the wrong byte, it moves in steps of 256.
        return self._roughness(buffer, position) <= self._roughness(buffer, position + 1)

    def _are_words(self, buffer: bytes, position: int, count: int) -> bool:
        return max(buffer[position + self._high : position + 2 * count : 2]) < self._high_limit

    def _word(self, buffer: bytes, position: int) -> int:
        return int.from_bytes(buffer[position : position + 2], self._byte_order)

    def _roughness(self, buffer: bytes, position: int) -> int:
        words = [self._word(buffer, position + 2 * count) for count in range(self._words_to_lock)]
        return sum(abs(after - before) for before, after in pairwise(words))
