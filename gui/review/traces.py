"""The waves at any zoom, with their marks."""

import numpy as np
from PySide6.QtCore import QLineF
from PySide6.QtGui import QPainter

from dsp.signals import plain_mark, source_of_mark
from gui import theme
from gui.review.feed import Feed
from gui.review.pane import MOST_CHANNELS, Pane
from gui.review.time_plot import Lane
from gui.review.view import View
from monitor.night.episodes import Kind
from monitor.night.study import Study
from monitor.offline.readings import breath_waves
from storage.reader import Channel, channel_named
from storage.recording.entries import StoredMark

_TICKS_FROM_EM_A_S, _LETTERS_FROM_EM_A_S = 1.2, 4.5
_SLOWEST_WAVE_HZ = 4
_MOST_AT_FIRST = 5


def first_channels(study: Study) -> list[Channel]:
    """Where a file has more than fit, the one asked for and the heart's signals come first.

    SpO2, pulse and breathing are in the pane below.
    """
    name, below = study.request.channel, [study.spo2_channel, *breath_waves(study.file)]
    asked = channel_named(study.file, name) if name else None
    has_readings = study.spo2_channel is not None
    channels = [
        channel
        for channel in study.file.channels
        if channel.signal
        or (channel == asked and channel != study.spo2_channel)
        or not (
            channel in below or channel.is_oxygen or (has_readings and channel.rate_hz <= _SLOWEST_WAVE_HZ)
        )
    ]
    chosen = sorted(channels, key=lambda channel: (channel != asked, channel.signal is None))[:_MOST_AT_FIRST]
    return [channel for channel in channels if channel in chosen] or breath_waves(study.file)[:1]


class Traces(Pane):
    def __init__(self, feed: Feed, view: View) -> None:
        super().__init__(feed, view)
        self.names = [channel.name for channel in first_channels(self.study)]
        self._marks: list[StoredMark] = []
        self.setAccessibleName("Signals")

    def span(self) -> tuple[float, float]:
        return self.view.start_s, self.view.end_s

    def choose_lanes(self) -> list[Lane]:
        def is_new(channel: Channel) -> bool:  # a live night may have gained a signal
            return bool(self.study.recording and channel.signal) and channel.name not in self.scales

        channels = [c for c in self.study.file.channels if c.name in self.names or is_new(c)][:MOST_CHANNELS]
        self.names = [channel.name for channel in channels]
        return [self.event_lane(set(Kind) - {Kind.DESATURATION}), *self.channel_lanes(channels)]

    def load(self) -> None:
        self._marks = []
        super().load()
        if self.study.findings and self.px_a_s >= theme.em(_TICKS_FROM_EM_A_S):
            self._marks = self.study.findings.marks(self.start_s, self.end_s, limit=4000)

    def draw_more(self, painter: QPainter) -> None:
        em, signals = theme.em(), self.feed.signals
        tops = {channel.name: lane.box.top() + 1 for channel, lane in self.shown}
        painter.setFont(theme.font(round(0.75 * em)))
        painter.setPen(theme.TEXT)
        for kind in {mark.kind for mark in self._marks}:
            if (signal := source_of_mark(kind)) and (top := tops.get(signals.get(signal, ""))):
                xs = self.xs_of(np.array([mark.t for mark in self._marks if mark.kind == kind])).tolist()
                end = top + em * (0.2 if plain_mark(kind) in signal.traits.between_beats else 0.45)
                painter.drawLines([QLineF(x, top, x, end) for x in xs])
                for x in xs if self.px_a_s >= em * _LETTERS_FROM_EM_A_S else []:
                    painter.drawText(round(x) + 3, round(top + 0.75 * em), plain_mark(kind))
