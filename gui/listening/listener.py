"""Plays one bed's heart sound as it comes."""

import functools
import gc
import time

import numpy as np

from dsp.listening.modes import ListeningMode
from gui.listening.speaker import Blocks, Speaker
from gui.listening.tap import SoundTap
from monitor.ipc.ward_client import WardClient

UNDER_ALARM = 0.15
"""The highest volume of a heart sound while an alarm sounds."""

_BUFFER_S = 0.04
_BLOCK_S = 0.01
_FROZEN_AFTER_S = 4.5  # a frozen window sounds an alarm of its own, half a second later


@functools.cache
def _spare_long_collections() -> None:
    """A full collection of Qt and scipy outlasts the sound card's buffer. Call it once they are loaded."""
    gc.freeze()


class Listener:
    def __init__(self, client: WardClient, bed: str, stay: str, mode: ListeningMode) -> None:
        self.mode = mode
        """A change is heard at once."""
        self.tap = SoundTap(client, bed, stay)
        self._volume, self._tended_s = 0.0, time.monotonic()
        self._speaker = Speaker(self._blocks, _BUFFER_S)

    @property
    def problem(self) -> str | None:
        return self._speaker.problem

    @property
    def is_heard(self) -> bool:
        return self._speaker.heard_s > 0 and not self.tap.is_silent

    def tend(self, volume: float) -> None:
        """Call it several times a second. The volume is from 0 to 1."""
        self._volume, self._tended_s = volume, time.monotonic()
        self.tap.renew()

    def stop(self) -> None:
        self.tap.close()
        self._speaker.stop()

    def _blocks(self, card_hz: float) -> Blocks:
        from dsp.listening.live import LiveSound

        _spare_long_collections()
        count = round(_BLOCK_S * card_hz)
        live: LiveSound | None = None
        self.tap.take()  # what came while the card was opening is old by now
        while True:
            if live and live.mode is not self.mode:
                yield live.take(count, 0.0)
                live = None
            for piece in self.tap.take():
                if live is None or live.rate_hz != piece.rate_hz:
                    live = LiveSound(self.mode, piece.rate_hz, card_hz)
                live.add(piece.samples, piece.lost_before_s)
            frozen = time.monotonic() - self._tended_s > _FROZEN_AFTER_S
            volume = min(self._volume, UNDER_ALARM) if frozen else self._volume
            yield live.take(count, volume) if live else np.zeros(count)
