"""One sound stream, fed from a thread of its own so that a busy window cannot break it."""

import atexit
import contextlib
import logging
import sys
import threading
from collections.abc import Callable, Generator, Iterator

import numpy as np

from drivers.links.link import LinkError
from dsp.results import Samples
from monitor.sound.outputs import output_stream

log = logging.getLogger(__name__)

Blocks = Generator[Samples, None, None]

NO_DEVICE = "Nothing can be heard: there is no working sound device. Connect headphones."

_SWITCH_INTERVAL_S = 0.0002
_speaking: list[object] = []
_USUAL_SWITCH_INTERVAL_S = sys.getswitchinterval()
_lock = threading.Lock()


class UnplayableError(Exception):
    """The message is for the user."""


class Speaker:
    """Plays the blocks that `source` makes for the card's rate, until they end or `stop` is called."""

    def __init__(self, source: Callable[[float], Blocks], buffer_s: float) -> None:
        self.problem: str | None = None
        self.heard_s = 0.0
        """How much has left the card."""
        self._stopping = threading.Event()
        self._thread = threading.Thread(
            target=self._run, args=(source, buffer_s), name="listening", daemon=True
        )
        self._thread.start()

    @property
    def playing(self) -> bool:
        return self._thread.is_alive() and not self._stopping.is_set()

    def stop(self) -> None:
        self._stopping.set()

    def _stop_and_wait(self) -> None:
        self.stop()
        self._thread.join(2)

    def _run(self, source: Callable[[float], Blocks], buffer_s: float) -> None:
        try:
            with output_stream("listening", dtype="float32", latency=buffer_s) as stream, _quick_turns():
                atexit.register(
                    self._stop_and_wait
                )  # runs before PortAudio's own, which was registered first
                written_s, rate_hz, latency_s = 0.0, stream.samplerate, stream.latency
                for block in source(rate_hz):
                    if self._stopping.is_set():
                        stream.write((block * np.linspace(1, 0, len(block))).astype(np.float32))
                        break
                    stream.write(block.astype(np.float32))
                    written_s += len(block) / rate_hz
                    self.heard_s = max(written_s - latency_s, 0.0)
                # Some cards drop what is left when they stop, which would click.
                stream.write(np.zeros(round((latency_s + buffer_s) * rate_hz), np.float32))
        except (LinkError, UnplayableError) as error:
            self.problem = str(error)
        except Exception as error:  # sounddevice's errors share no narrower parent
            log.error("listening failed: %r", error)
            self.problem = NO_DEVICE
        finally:
            atexit.unregister(self._stop_and_wait)


@contextlib.contextmanager
def _quick_turns() -> Iterator[None]:
    """After each NumPy call a thread waits its turn behind a busy window, by default for 5 ms."""
    with _lock:
        _speaking.append(None)
        sys.setswitchinterval(_SWITCH_INTERVAL_S)
    try:
        yield
    finally:
        with _lock:
            _speaking.pop()
            if not _speaking:
                sys.setswitchinterval(_USUAL_SWITCH_INTERVAL_S)
