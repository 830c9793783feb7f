"""Plays the alarm sound, as a helper process, through one stream that stays open.

Its orders are a `Tone`, None for quiet, or `TEST`. It answers each second with what is wrong, or None.
"""

import contextlib
import functools
import math
import threading
import time
from collections import deque
from typing import Any

import numpy as np

from drivers.links.link import LinkError
from dsp import tones
from monitor.ipc.helper_process import orders, send_answer, serve
from monitor.model.alarm import Priority
from monitor.sound import mixer
from monitor.sound.outputs import chosen_output, named_output_stream

Tone = tuple[int, bool]
"""The priority, and whether the alarm is a technical one."""

TEST = "test"
FROZEN_AFTER_S = 5.0
NO_DEVICE = "Alarms are silent: there is no working sound device. Connect a speaker."
MUTED = "Alarms cannot be heard: their sound output is muted or turned down. Turn it up."
ELSEWHERE = "The output chosen for alarms is not there, so they sound on the default one. Plug it in."

_BURSTS: dict[int, tones.Burst] = {
    Priority.HIGH: tones.HIGH,
    Priority.MEDIUM: tones.MEDIUM,
    Priority.LOW: tones.LOW,
}
_BLOCK_S = 0.05
_BUFFER_S = 0.25
_RETRY_S = 3.0
_LOOK_EVERY_S = 2.0
_RETURN_EVERY_S = 10.0
_TEST_REST_S = 0.8

_render = functools.lru_cache(maxsize=8)(tones.render_burst)


class _Player:
    def __init__(self, stopping: threading.Event) -> None:
        self._stopping = stopping
        self._wanted: Tone | None = None
        self._ordered_s, self._answered_s = time.monotonic(), -math.inf
        self._tested: deque[Priority] = deque()
        self._chosen = chosen_output("alarms")
        self._is_open = self._is_elsewhere = False
        self._mixer_problem: str | None = None

    def take_orders(self) -> None:
        for order in orders():
            if order == TEST:
                self._tested = deque(Priority)
            else:
                self._wanted, self._ordered_s = order, time.monotonic()

    def watch_mixer(self) -> None:
        while not self._stopping.wait(_LOOK_EVERY_S):
            self._chosen = chosen_output("alarms")
            if not self._is_open:
                continue
            sink = mixer.sink_in_use()
            # A sound server may move a stream to headphones that are plugged in.
            self._is_elsewhere |= bool(sink and self._chosen not in ("", sink.name))
            muted = sink.muted if sink else mixer.card_is_muted("" if self._is_elsewhere else self._chosen)
            self._mixer_problem = NO_DEVICE if sink and not sink.is_real else MUTED if muted else None

    def run(self) -> None:
        while not self._stopping.is_set():
            try:
                self._open_and_play(self._chosen)
            except Exception as error:  # sounddevice's errors share no narrower parent
                self._is_open = False
                send_answer(f"Alarms are silent: {error}" if isinstance(error, LinkError) else NO_DEVICE)
                self._stopping.wait(_RETRY_S)

    def _open_and_play(self, name: str) -> None:
        opening = functools.partial(named_output_stream, dtype="float32", latency=_BUFFER_S)
        with contextlib.ExitStack() as opened:
            try:
                stream, self._is_elsewhere = opened.enter_context(opening(name)), False
            except Exception:
                if not name:
                    raise
                stream, self._is_elsewhere = opened.enter_context(opening("")), True
            self._is_open = True
            self._play(stream, name)

    def _play(self, stream: Any, name: str) -> None:
        """Returns when the stream should be opened anew."""
        block, opened_s = round(_BLOCK_S * stream.samplerate), time.monotonic()
        playing: Tone | None = None
        unplayed = silence = np.zeros(block, dtype=np.float32)
        while not self._stopping.is_set() and name == self._chosen:
            now_s = time.monotonic()
            wanted = (Priority.HIGH, True) if now_s - self._ordered_s > FROZEN_AFTER_S else self._wanted
            if wanted != playing or not len(unplayed):
                if wanted == playing and self._is_elsewhere and now_s - opened_s > _RETURN_EVERY_S:
                    return
                playing = wanted
                unplayed = self._next_sound(wanted, stream.samplerate, silence)
            stream.write(unplayed[:block])
            unplayed = unplayed[block:]
            if now_s - self._answered_s >= 1:
                self._answered_s = now_s
                send_answer(self._mixer_problem or (ELSEWHERE if self._is_elsewhere else None))

    def _next_sound(self, tone: Tone | None, rate_hz: float, silence: Any) -> Any:
        if tone:
            self._tested.clear()
            pitch_hz = tones.TECHNICAL_PITCH_HZ if tone[1] else tones.PATIENT_PITCH_HZ
            return _render(_BURSTS[tone[0]], pitch_hz, rate_hz)
        if not self._tested:
            return silence
        burst = _BURSTS[self._tested.popleft()]
        return _render(burst, tones.PATIENT_PITCH_HZ, rate_hz)[
            : -round((burst.rest_s - _TEST_REST_S) * rate_hz)
        ]


def _work(stopping: threading.Event) -> None:
    player = _Player(stopping)
    for task in (player.take_orders, player.watch_mixer):
        threading.Thread(target=task, daemon=True).start()
    player.run()


if __name__ == "__main__":
    serve(_work, for_any_version=True)  # a ward that runs on through an upgrade must still sound
