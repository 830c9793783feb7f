"""What Linux says of its sound outputs: PulseAudio and PipeWire through `pactl`, or else ALSA's `amixer`."""

import os
import re
import subprocess
import sys
from dataclasses import dataclass

_QUIETEST_PERCENT = 10
_STAND_IN = "auto_null"  # what a sound server makes up when it has no output


@dataclass(frozen=True)
class Sink:
    name: str
    title: str
    muted: bool
    """Also when it is turned too far down to be heard."""

    @property
    def is_real(self) -> bool:
        return self.name != _STAND_IN


def sinks() -> list[Sink]:
    """Empty where there is no sound server."""
    return [_sink(block) for block in _blocks("sinks").values()]


def sink_in_use() -> Sink | None:
    """The one that this process plays to. It counts as muted too when only this process is."""
    blocks = _blocks("sinks")
    for stream in _blocks("sink-inputs").values() if blocks else ():
        if f'application.process.id = "{os.getpid()}"' in stream and _field(stream, "Sink") in blocks:
            sink = _sink(blocks[_field(stream, "Sink")])
            return Sink(sink.name, sink.title, sink.muted or _is_muted(stream))
    default = _field(_ask("pactl", "info"), "Default Sink") if blocks else ""
    return next((sink for sink in map(_sink, blocks.values()) if sink.name == default), None)


def card_is_muted() -> bool:
    levels = re.findall(r"Playback .*\[(\d+)%\].*\[(on|off)\]", _ask("amixer", "get", "Master"))
    return bool(levels) and all(state == "off" or int(level) < _QUIETEST_PERCENT for level, state in levels)


def _sink(block: str) -> Sink:
    return Sink(_field(block, "Name"), _field(block, "Description"), _is_muted(block))


def _is_muted(block: str) -> bool:
    loudest = max(map(int, re.findall(r"(\d+)%", _field(block, "Volume"))), default=100)
    return _field(block, "Mute") == "yes" or loudest < _QUIETEST_PERCENT


def _blocks(kind: str) -> dict[str, str]:
    """Each one's lines, by its number."""
    parts = re.split(r"(?m)^\S.* #(\d+)$", _ask("pactl", "list", kind))
    return dict(zip(parts[1::2], parts[2::2], strict=True))


def _field(block: str, name: str) -> str:
    found = re.search(rf"(?m)^\t?{name}: (.*)$", block)
    return found[1] if found else ""


def _ask(*command: str) -> str:
    if sys.platform != "linux":
        return ""
    english = {**os.environ, "LC_ALL": "C"}
    try:
        said = subprocess.run(command, stdin=subprocess.DEVNULL, capture_output=True, timeout=2, env=english)
    except (OSError, subprocess.TimeoutExpired):
        return ""
    return said.stdout.decode(errors="replace")
