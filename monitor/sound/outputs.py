"""This computer's sound outputs, and which of them alarms and listening each use."""

import contextlib
import os
import threading
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal

from drivers.links.link import LinkError
from drivers.links.sound_card import sound_outputs, sound_stream
from monitor.model.folders import config_folder
from monitor.sound import mixer
from storage.new_file import replace_file

Use = Literal["alarms", "listening"]

_ROUTING_VARIABLES = ("PULSE_SINK", "PIPEWIRE_NODE")
_routing = threading.Lock()


@dataclass(frozen=True)
class Output:
    name: str
    title: str


def outputs() -> list[Output]:
    """Without the system's default, whose name is empty."""
    if sinks := mixer.sinks():
        return [Output(sink.name, sink.title) for sink in sinks if sink.is_real]
    try:
        return [Output(name, name) for name in sound_outputs()]
    except LinkError:
        return []


def chosen_output(use: Use) -> str:
    try:
        return _choice_path(use).read_text("utf-8", errors="replace").strip()
    except OSError:
        return ""


def choose_output(use: Use, name: str) -> None:
    """For every Bedbeat of this user. Running alarms follow within seconds."""
    replace_file(_choice_path(use), name.encode())


def _choice_path(use: Use) -> Path:
    return config_folder() / f"output-for-{use}"


@contextlib.contextmanager
def output_stream(use: Use, **settings: Any) -> Iterator[Any]:
    """A started stream. Raises LinkError if the chosen output is away: heart sounds are not for a speaker."""
    with named_output_stream(chosen_output(use), **settings) as stream:
        yield stream


@contextlib.contextmanager
def named_output_stream(name: str, **settings: Any) -> Iterator[Any]:
    is_sink = bool(name) and any(sink.name == name for sink in mixer.sinks())
    if name and not is_sink:
        if name not in sound_outputs():
            raise LinkError(f'The sound output "{name}" is not there. Plug it in, or choose another.')
        settings["device"] = name
    with contextlib.ExitStack() as opened:
        with _routed_to(name if is_sink else ""):
            stream = opened.enter_context(sound_stream("OutputStream", **settings))
        yield stream


@contextlib.contextmanager
def _routed_to(sink: str) -> Iterator[None]:
    """PortAudio sees a sound server as one device. The server's library reads these as a stream opens."""
    with _routing:
        before = {name: os.environ.get(name) for name in _ROUTING_VARIABLES if sink}
        os.environ.update(dict.fromkeys(before, sink))
        try:
            yield
        finally:
            for name, value in before.items():
                del os.environ[name]
                os.environ.update({name: value} if value else {})
