"""A sound-card input, made to look like a stethoscope that sends stream packets."""

import contextlib
from collections import deque
from typing import Any

import numpy as np
from numpy.typing import NDArray

from drivers.links.link import LinkError
from drivers.links.sound_card import sound_stream
from drivers.protocols.packets import FORMATS, LARGEST_PAYLOAD, Packet, encode_packet, encode_samples
from drivers.settings import MICROPHONE_RATE_HZ
from dsp.signals import Signal
from dsp.streaming import Resampler

_PCG = FORMATS[Signal.PCG]
_SAMPLES_A_PACKET = LARGEST_PAYLOAD // _PCG.width
_MOST_WAITING_BLOCKS = 2000
_GAP_S = 0.02  # the card says that sound was lost, but not how much


class MicrophoneLink:
    def __init__(self, name: str) -> None:
        self._name = name
        self._opened = contextlib.ExitStack()
        self._blocks: deque[tuple[bool, NDArray[np.float32]]] = deque(maxlen=_MOST_WAITING_BLOCKS)
        self._index = 0

    def open(self) -> None:
        self._blocks.clear()
        device = None if self._name == "default" else self._name
        try:
            self._stream = self._opened.enter_context(
                sound_stream("InputStream", device=device, dtype="float32", latency=0.03, callback=self._hear)
            )
        except LinkError:
            raise
        except Exception as error:
            raise LinkError(
                f'Sound input "{self._name}" cannot be opened. Plug it in, or choose another.'
            ) from error
        self._resampler = Resampler(self._stream.samplerate, MICROPHONE_RATE_HZ)

    def read(self) -> bytes:
        if not self._blocks and not self._stream.active:
            raise LinkError(f'Sound input "{self._name}" has stopped. Check its cable.')
        packets = []
        for after_loss, sound in (self._blocks.popleft() for _ in range(len(self._blocks))):
            self._index += after_loss * round(_GAP_S * MICROPHONE_RATE_HZ)
            resampled = self._resampler.process(sound.astype(np.float64))
            counts = np.round(resampled * _PCG.highest).clip(_PCG.lowest, _PCG.highest)
            for start in range(0, len(counts), _SAMPLES_A_PACKET):
                payload = encode_samples(Signal.PCG, counts[start : start + _SAMPLES_A_PACKET])
                packets.append(encode_packet(Packet(_PCG.type, self._index + start, payload)))
            self._index += len(counts)
        return b"".join(packets)

    def write(self, data: bytes) -> None:
        """A microphone ignores polls."""

    def close(self) -> None:
        with contextlib.suppress(Exception):  # a card that was pulled out fails to stop, too
            self._opened.close()

    def _hear(self, sound: NDArray[np.float32], _count: int, _time: Any, status: Any) -> None:
        self._blocks.append((bool(status.input_overflow), sound[:, 0].copy()))
