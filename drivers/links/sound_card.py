"""This computer's sound devices, through PortAudio.

PortAudio lists devices only when it starts, and starting it again would break every open stream.
"""

import contextlib
import json
import math
import subprocess
import sys
import threading
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from typing import Any

from drivers.links.link import LinkError

_LIST_DEVICES = "import json, sounddevice; print(json.dumps(list(sounddevice.query_devices())))"
_LISTING_S = 10.0
_LOOK_AGAIN_S = 10.0
_GIVING_WAY_S = 2.0
_INPUTS, _OUTPUTS = "max_input_channels", "max_output_channels"


@dataclass
class _State:
    changed: threading.Condition = field(default_factory=threading.Condition)
    streams: dict[Any, str] = field(default_factory=dict)
    """Those that are open, each with its direction."""
    restart_wanted: bool = False
    looked_s: float = -math.inf


_state = _State()


def _library() -> Any:
    try:
        import sounddevice
    except Exception as error:  # OSError without the library, and its own error where that cannot start
        raise LinkError("PortAudio is missing. Install libportaudio2.") from error
    return sounddevice


@contextlib.contextmanager
def sound_stream(kind: str, **settings: Any) -> Iterator[Any]:
    """A started mono stream of sounddevice's class `kind`, such as OutputStream."""
    library, direction = _library(), _INPUTS if "Input" in kind else _OUTPUTS
    with _state.changed:
        if _state.restart_wanted:
            _state.changed.wait_for(lambda: not _state.streams, _GIVING_WAY_S)
            _restart(library)
        try:
            stream = _open(library, kind, direction, settings)
        except (ValueError, library.PortAudioError):
            _make_way_for(library, settings.get("device"), direction)
            raise
        _state.streams[stream] = direction
    try:
        with stream:
            yield stream
    finally:
        with _state.changed:
            del _state.streams[stream]
            _state.changed.notify_all()
            stream.close()


def sound_inputs() -> list[str]:
    return _names(_INPUTS)


def sound_outputs() -> list[str]:
    return _names(_OUTPUTS)


def _names(direction: str) -> list[str]:
    library = _library()
    with _state.changed:
        _restart(library)
        devices, out_of_date = list(library.query_devices()), bool(_state.streams)
    devices += _listed_afresh() if out_of_date else []
    return list(dict.fromkeys(device["name"] for device in devices if device[direction]))


def _open(library: Any, kind: str, direction: str, settings: dict[str, Any]) -> Any:
    """Windows offers each device once for each host API, and sounddevice refuses a name that fits several."""
    name = settings.get("device")
    devices = list(library.query_devices()) if isinstance(name, str) else []
    choices: list[Any] = _named(devices, name, direction)
    *first_choices, last_choice = choices or [name]
    for choice in first_choices:
        with contextlib.suppress(library.PortAudioError):
            return getattr(library, kind)(channels=1, **settings | {"device": choice})
    return getattr(library, kind)(channels=1, **settings | {"device": last_choice})


def _named(devices: list[dict[str, Any]], name: Any, direction: str) -> list[int]:
    """The numbers of one device under each host API. None where the name could mean two devices."""
    offered = {
        number: device["name"].casefold() for number, device in enumerate(devices) if device[direction]
    }
    wanted = str(name).casefold()
    numbers = [number for number, found in offered.items() if found == wanted]
    numbers = numbers or [number for number, found in offered.items() if wanted in found]
    return numbers if len({devices[number]["hostapi"] for number in numbers}) == len(numbers) else []


def _make_way_for(library: Any, name: Any, direction: str) -> None:
    """Once the missing device has been plugged in, other microphones are stopped, and open again."""
    _restart(library)
    only_inputs = set(_state.streams.values()) == {_INPUTS}
    if only_inputs and isinstance(name, str) and time.monotonic() - _state.looked_s > _LOOK_AGAIN_S:
        _state.looked_s = time.monotonic()
        if not _named(list(library.query_devices()), name, direction) and _named(
            _listed_afresh(), name, direction
        ):
            _state.restart_wanted = True
            for stream in _state.streams:
                stream.abort(ignore_errors=True)


def _restart(library: Any) -> None:
    _state.restart_wanted = False
    if not _state.streams:
        for step in (library._terminate, library._initialize):
            with contextlib.suppress(library.PortAudioError):
                step()


def _listed_afresh() -> list[dict[str, Any]]:
    """By another process, which has a PortAudio of its own."""
    try:
        listing = subprocess.run(
            [sys.executable, "-P", "-c", _LIST_DEVICES],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            timeout=_LISTING_S,
            check=True,
            creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
        )
        return list(json.loads(listing.stdout))
    except (OSError, ValueError, subprocess.SubprocessError):
        return []
