"""The five minutes around the waves: stages, breathing, SpO2 and heart rate."""

from PySide6.QtCore import QRect, QRectF, QSize
from PySide6.QtGui import QPainter

from gui import theme
from gui.review.feed import Feed
from gui.review.pane import Pane
from gui.review.rate_lanes import RateLanes
from gui.review.time_plot import LAB_COLOUR, Lane, faded
from gui.review.view import View
from gui.text import CENTRE, RIGHT, draw_text
from monitor.model.vital_signs import HEART_RATE, SPO2
from monitor.night.episodes import BREATHING_EVENTS, Event, Kind
from monitor.night.hypnogram import Hypnogram
from monitor.night.study import Study
from monitor.offline.readings import breath_waves
from storage.reader import Channel

CONTEXT_S = 300.0

_MOST_BREATH_WAVES = 3
_KINDS = (*BREATHING_EVENTS, Kind.PAUSE, Kind.DESATURATION)


def breathing_channels(study: Study) -> list[Channel]:
    """Airflow and effort, or else a bed sensor, whose slow swing is the breathing."""
    beds = [channel for channel in study.file.channels if channel.signal and not channel.signal.traits.worn]
    return breath_waves(study.file)[:_MOST_BREATH_WAVES] or beds[:1]


class Context(Pane):
    def __init__(self, feed: Feed, view: View) -> None:
        super().__init__(feed, view)
        self._stages = Lane("Stages", LAB_COLOUR, height_em=1.15)
        self.is_alone = False
        """There is no pane of waves, so this one shows every kind of event."""
        self._rates = RateLanes(self, {SPO2: 1.5, HEART_RATE: 1.0})
        self.setAccessibleName("The minutes around the signals")

    def span(self) -> tuple[float, float]:
        view = self.view
        span_s = max(min(CONTEXT_S, view.duration_s), view.span_s)
        start_s = max(
            min(view.start_s + (view.span_s - span_s) / 2, max(view.duration_s, view.end_s) - span_s), 0
        )
        return start_s, start_s + span_s

    def choose_lanes(self) -> list[Lane]:
        stages = [self._stages] if self.feed.lab.scoring.stages else []
        return [
            self.event_lane(tuple(Kind) if self.is_alone else _KINDS),
            *stages,
            *self.channel_lanes(breathing_channels(self.study)),
            *self._rates.lanes_of(self.feed),
        ]

    def load(self) -> None:
        for curve in self.curves:
            curve.clear()
        super().load()
        self._rates.load(self.feed.trends(self.start_s, self.end_s, self.area.width() // 2))

    def label_of(self, event: Event) -> str:
        """There is room for a word."""
        if event.is_rejected:
            return "Rejected"
        if fall := event.desaturation:
            return f"{fall.lowest + fall.fall:g}→{fall.lowest:g} %"
        return event.kind.value

    def draw_more(self, painter: QPainter) -> None:
        if self._stages in self.lanes:
            self._draw_stages(painter)
        heart = self._rates.lanes[HEART_RATE.field]
        if self.feed.lab.rates and heart in self.lanes:
            box = QRect(heart.box.topLeft(), QSize(self.area.width() - 4, theme.em()))
            draw_text(
                painter, box, f"The lab's {self.feed.lab.rates[0].name}", LAB_COLOUR, theme.em(0.75), RIGHT
            )
        left, right = self.x_of(self.view.start_s), self.x_of(self.view.end_s)
        if right - left < self.area.width() - 1:
            painter.fillRect(
                QRectF(left, self.area.top(), max(right - left, 2), self.area.height()), faded(theme.TEXT, 22)
            )

    def _draw_stages(self, painter: QPainter) -> None:
        """By name, since five minutes hold too few changes for a hypnogram."""
        hypnogram, lane = Hypnogram(self.feed.lab.scoring), self._stages.box
        names = dict(hypnogram.levels)
        for start_s, end_s, share in hypnogram.steps:
            left, right = round(self.x_of(start_s)), round(self.x_of(end_s))
            if right > left:
                box = QRect(left, lane.top() + 1, right - left - 1, lane.height() - 1)
                painter.fillRect(box, faded(LAB_COLOUR, round(110 * (1 - share))))
                if box.width() > theme.em(1.6):
                    draw_text(painter, box, names[share], theme.TEXT, theme.em(0.85), CENTRE)
