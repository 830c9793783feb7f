"""Plays the alarm sound from a thread of its own, through one stream that stays open."""

import functools
import logging
import threading
import time

import numpy as np

from drivers.links.link import LinkError
from drivers.links.sound_card import sound_stream
from dsp import tones
from monitor.model.alarm import Alarm, Priority

log = logging.getLogger(__name__)

_BURSTS = {Priority.HIGH: tones.HIGH, Priority.MEDIUM: tones.MEDIUM, Priority.LOW: tones.LOW}
_BLOCK_S = 0.05
_BUFFER_S = 0.25
_RETRY_S = 3.0
_STALLED_AFTER_S = 5.0
_FIRST_TRY_S = 1.5  # the engine and the first traces have the processor until then
_NO_DEVICE = "Alarms are silent: there is no working sound device. Connect a speaker."

_Sound = tuple[Priority, bool]
"""The priority, and whether the alarm is a technical one."""

_render = functools.lru_cache(maxsize=8)(tones.render_burst)


class AlarmSound:
    def __init__(self) -> None:
        self._wanted: _Sound | None = None
        self._wanted_s = self._written_s = time.monotonic()
        self._failure: str | None = None
        self._closing = threading.Event()
        self._thread = threading.Thread(target=self._run, name="alarm sound", daemon=True)
        self._thread.start()

    @property
    def problem(self) -> str | None:
        stalled = time.monotonic() - self._written_s > _STALLED_AFTER_S + _FIRST_TRY_S
        return self._failure or (_NO_DEVICE if stalled else None)

    def play(self, alarm: Alarm | None) -> None:
        """Call it often. When calls stop the window has frozen, which sounds as an alarm of its own."""
        self._wanted = (alarm.priority, alarm.kind.is_technical) if alarm else None
        self._wanted_s = time.monotonic()

    def close(self) -> None:
        self._closing.set()
        self._thread.join(2)

    def _run(self) -> None:
        if self._closing.wait(_FIRST_TRY_S):
            return
        while not self._closing.is_set():
            try:
                self._stream()
            except Exception as error:
                if self._failure is None:
                    log.error("no alarm sound: %s", error)
                self._failure = f"Alarms are silent: {error}" if isinstance(error, LinkError) else _NO_DEVICE
                self._closing.wait(_RETRY_S)

    def _stream(self) -> None:
        with sound_stream("OutputStream", dtype="float32", latency=_BUFFER_S) as stream:
            block = round(_BLOCK_S * stream.samplerate)
            playing, position = None, 0
            while not self._closing.is_set():
                frozen = time.monotonic() - self._wanted_s > _STALLED_AFTER_S
                wanted = (Priority.HIGH, True) if frozen else self._wanted
                if wanted != playing:
                    playing, position = wanted, 0
                samples = np.zeros(block, dtype=np.float32)
                if playing:
                    pitch_hz = tones.TECHNICAL_PITCH_HZ if playing[1] else tones.PATIENT_PITCH_HZ
                    loop = _render(_BURSTS[playing[0]], pitch_hz, stream.samplerate)
                    samples = loop[position : position + block]
                    position = (position + len(samples)) % len(loop)
                stream.write(samples)
                self._written_s, self._failure = time.monotonic(), None
