"""Makes a file into what a simulated device senses."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from drivers.simulated.source import RecordedSource
from dsp.results import Samples
from dsp.signals import Signal
from storage.errors import StorageError
from storage.reader import Channel, SignalFile, choose_channels


@dataclass(frozen=True)
class _FileTrack:
    file: SignalFile
    channel: Channel
    first: int

    def __len__(self) -> int:
        return self.channel.length - self.first

    def __getitem__(self, span: slice, /) -> Samples:
        return self.file.read(self.channel, self.first + span.start, span.stop - span.start)


def file_tracks(
    file: SignalFile, channels: Mapping[Signal, Channel], start_s: float = 0.0
) -> dict[Signal, tuple[_FileTrack, float]]:
    """They read `file` as they are played, so it must stay open."""
    tracks = {}
    for signal, channel in channels.items():
        track = _FileTrack(file, channel, min(round(start_s * channel.rate_hz), channel.length))
        if channel.rate_hz < signal.traits.rates_hz[0] or len(track) < channel.rate_hz:
            raise StorageError(
                f"{file.path.name} has too little {signal.name} to play: expected a second or more, "
                f"at {signal.traits.rates_hz[0]} Hz or more. Check the rate, the signal and the start."
            )
        tracks[signal] = (track, channel.rate_hz)
    return tracks


def recorded_source(
    file: SignalFile, senses: Sequence[Signal], *, signal: Signal | None = None, name: str | None = None
) -> RecordedSource:
    """In a loop, for as long as `file` is open. `senses` are the signals that the device can send."""
    chosen = choose_channels(file, signal=signal or (senses[0] if len(senses) == 1 else None), name=name)
    channels = {held: channel for held, channel in chosen.items() if held in senses}
    if not channels:
        raise StorageError(
            f"{file.path.name} has no {' or '.join(s.name for s in senses)}. Choose another device."
        )
    return RecordedSource(file_tracks(file, channels))
