"""What Linux says of its sound outputs: PulseAudio and PipeWire through `pactl`, or else ALSA's `amixer`."""

import math
import os
import re
import subprocess
import sys
from dataclasses import dataclass

_QUIETEST_DB = -35.0  # a speaker that gives 80 dB(A) at full volume is then at 45, as loud as a quiet ward
_FULL_VOLUME = 65536
_IN_SERIES = ("Master", "PCM", "Digital")
_OUTLETS = ("Speaker", "Line Out", "Front", "Headphone")
"""The first of these that a card has is taken to drive its speaker."""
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
    """The one that this process plays to, with its stream's volume. None where it plays past any server."""
    if not (blocks := _blocks("sinks")):
        return None
    # Under PipeWire only a stream's client names the process.
    clients = {number for number, client in _blocks("clients").items() if _is_ours(client)}
    for stream in _blocks("sink-inputs").values():
        if _is_ours(stream) or _field(stream, "Client") in clients:
            block = blocks.get(_field(stream, "Sink"))
            return _sink(block, _gain_db(stream)) if block else Sink(_STAND_IN, "", muted=True)
    return None


def card_is_muted(output: str) -> bool:
    """`output` is a name such as "USB Audio: - (hw:1,0)", or empty for the default."""
    card = ["-c", found[1]] if (found := re.search(r"\(hw:(\d+),", output)) else []
    parts = re.split(r"(?m)^Simple mixer control '(.*)',0$", _ask("amixer", *card, "scontents"))
    gains_db = {
        name: max(map(_channel_db, channels))
        for name, lines in zip(parts[1::2], parts[2::2], strict=True)
        if (channels := re.findall(r": Playback (?:-?\d+ )?((?:\[\S+\] ?)+)", lines.split("\nSimple")[0]))
    }
    outlet_db = next((gains_db[name] for name in _OUTLETS if name in gains_db), 0.0)
    return outlet_db + sum(gains_db.get(name, 0.0) for name in _IN_SERIES) < _QUIETEST_DB


def _channel_db(state: str) -> float:
    if "[off]" in state:
        return -math.inf
    if stated := re.search(r"\[(-?[\d.]+)dB\]", state):
        return float(stated[1])
    return _slider_db(int(percent[1]) / 100) if (percent := re.search(r"\[(\d+)%\]", state)) else 0.0


def _slider_db(share: float) -> float:
    """A sound server's volume is the cube root of its gain, so 10 % is -60 dB."""
    return 60 * math.log10(share) if share else -math.inf


def _is_ours(block: str) -> bool:
    return f'application.process.id = "{os.getpid()}"' in block


def _sink(block: str, stream_db: float = 0.0) -> Sink:
    sink_db = _gain_db(block)
    # With flat volumes, a stream's volume already includes its sink's.
    gain_db = min(sink_db, stream_db) if "FLAT_VOLUME" in _field(block, "Flags") else sink_db + stream_db
    return Sink(_field(block, "Name"), _field(block, "Description"), gain_db < _QUIETEST_DB)


def _gain_db(block: str) -> float:
    loudest = max(map(int, re.findall(r": (\d+) /", _field(block, "Volume"))), default=_FULL_VOLUME)
    return -math.inf if _field(block, "Mute") == "yes" else _slider_db(loudest / _FULL_VOLUME)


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
