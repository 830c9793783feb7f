"""A lane for each rate: a band from its lowest to its highest value, and a line through its mean."""

from collections.abc import Mapping

import numpy as np

from gui import theme
from gui.report.rate_scale import rate_scale
from gui.review.feed import LAB_RATE, Feed
from gui.review.time_plot import LAB_COLOUR, Curve, Lane, TimePlot, faded
from monitor.model.vital_signs import HEART_RATE, SPO2, VitalSign
from storage.recording.vitals import Trend


class RateLanes:
    def __init__(self, plot: TimePlot, weights: Mapping[VitalSign, float]) -> None:
        self._plot = plot
        self.lanes: dict[str, Lane] = {}
        self._curves = {}
        for sign, weight in weights.items():
            colour, title = theme.SIGN_COLOURS[sign.colour], sign.short_title if sign is SPO2 else sign.title
            self.lanes[sign.field] = Lane(title, colour, weight)
            self._curves[sign.field] = Curve(plot, faded(colour, 90)), Curve(plot, colour)
        self._lab_line = Curve(plot, LAB_COLOUR)

    def lanes_of(self, feed: Feed) -> list[Lane]:
        return [lane for name, lane in self.lanes.items() if feed.has_trend(name)]

    def load(self, trends: Mapping[str, Trend]) -> None:
        for name, lane in self.lanes.items():
            if name in trends and lane in self._plot.lanes:
                self._draw(name, trends[name], trends.get(LAB_RATE) if name == HEART_RATE.field else None)

    def _draw(self, name: str, trend: Trend, lab: Trend | None) -> None:
        """The lab's measure of the same is drawn as a line on the same scale."""
        lane, (band, line), both = self.lanes[name], self._curves[name], [trend, lab] if lab else [trend]
        scale = rate_scale(
            name, np.concatenate([t.low for t in both]), np.concatenate([t.high for t in both])
        )
        ticks = scale.ticks[:: 1 if lane.box.height() > theme.em(len(scale.ticks) + 1) else 2]
        lane.levels = [(float(scale.share(np.array(float(tick)))), str(tick)) for tick in ticks]
        (xs, lows), (_, highs), (_, means) = (
            self._plot.each_pixel(trend, v) for v in (trend.low, trend.high, trend.mean)
        )
        band.bars(xs, lane.y(scale.share(lows)), lane.y(scale.share(highs)))
        line.line(xs, lane.y(scale.share(means)))
        if lab:
            self._lab_line.line(xs, lane.y(scale.share(self._plot.each_pixel(lab, lab.mean)[1])))
