"""What can be said to a window of the first release that is still open after an upgrade.

It knows no versions and trusts any pickle, so it is answered in its own classes, and nothing of its is built.
"""

import pickle
import time
from typing import IO, Any

PICKLE_START = pickle.PROTO

_ALARM = "This window is out of date"
_NOTICE = "Bedbeat has been upgraded, and this window cannot show the beds. Close it and open Bedbeat again."
_HIGH = 3


def outdated_window_update() -> bytes:
    """A ward with no beds, a high alarm and a notice."""
    kind = _call("monitor.alarms.kinds AlarmKind", _plain("link_lost"))
    priority = _call("monitor.alarms.kinds Priority", _plain(_HIGH))
    alarm = _call("monitor.alarms.board Alarm", _plain("old"), kind, priority, _plain(_ALARM), _plain(0.0))
    status = _call("monitor.status WardStatus", *map(_plain, ("Bedbeat", (), (_NOTICE,))), alarm)
    times = map(_plain, (time.monotonic(), time.time()))
    return _call("monitor.status WardUpdate", *times, _plain([]), status) + pickle.STOP


def window_to_reopen(launch: IO[bytes]) -> tuple[str, ...]:
    """The module and arguments in what such a window sends to the engine that it starts."""
    return tuple(_Skimmer(launch).load().state["reopen_window"])


def _plain(value: object) -> bytes:
    return pickle.dumps(value, protocol=0).removesuffix(pickle.STOP)


def _call(name: str, *arguments: bytes) -> bytes:
    found = pickle.GLOBAL + name.replace(" ", "\n").encode() + b"\n"
    return found + pickle.MARK + b"".join(arguments) + pickle.TUPLE + pickle.REDUCE


class _Anything:
    def __init__(self, *_: object) -> None:
        self.state: Any = None

    def __setstate__(self, state: object) -> None:
        self.state = state


class _Skimmer(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        return _Anything
