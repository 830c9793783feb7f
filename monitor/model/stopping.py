"""Turns the system's signals into an orderly stop."""

import signal
import threading


def stop_on_signals(*names: str) -> threading.Event:
    """Returns an event that any of these signals sets, where the system has them."""
    stopping = threading.Event()
    for name in names:
        # One that is ignored was meant to be, as under nohup.
        if hasattr(signal, name) and (
            name != "SIGHUP" or signal.getsignal(getattr(signal, name)) != signal.SIG_IGN
        ):
            signal.signal(getattr(signal, name), lambda *_: stopping.set())
    return stopping
