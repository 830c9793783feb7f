"""Heart rate, breathing and skin temperature over the last hours."""

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtGui import QColor
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui import theme
from monitor.model.trend import TREND_STEP_S, TrendLines

_SPANS_MIN = (10, 30, 60, 120, 240, 480, 720)


class _TrendPlot:
    def __init__(self, title: str, colour: QColor, *, least_span: float, usual: float) -> None:
        self._least_span, self._usual = least_span, usual
        self.widget = pg.PlotWidget(background=theme.GROUND, enableMenu=False)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.widget.setMouseEnabled(x=False, y=False)
        self.widget.hideButtons()
        self.widget.setTitle(title, color=colour, size=f"{theme.em(0.85)}px", justify="left")
        for side in ("left", "bottom"):
            axis = self.widget.getAxis(side)
            axis.setPen(theme.LINE)
            axis.setTextPen(theme.MUTED)
            axis.setStyle(tickFont=theme.font(theme.em(0.8)), maxTickLevel=0)
        self.widget.getAxis("left").setWidth(theme.em(2.6))
        self.curve = self.widget.plot(pen=pg.mkPen(colour, width=2), connect="finite")

    def show(self, values: NDArray[np.float32]) -> None:
        minutes = (np.arange(len(values)) - len(values) + 1) * TREND_STEP_S / 60
        self.curve.setData(minutes, values)
        span_min = next(span for span in _SPANS_MIN if span >= -minutes[0])
        ticks = [
            (-back, f"−{back} min" if span_min <= 60 else f"−{back // 60} h") for back in (span_min // 2,)
        ]
        self.widget.getAxis("bottom").setTicks([[*ticks, (0, "now")]])
        known = values[~np.isnan(values)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (self._usual, self._usual)
        step = self._least_span / 2
        low, high = step * np.floor(low / step - 0.3), step * np.ceil(high / step + 0.3)
        self.widget.getAxis("left").setTicks([[(value, f"{value:g}") for value in (low, high)]])
        margin = 0.14 * (high - low)
        self.widget.setRange(
            xRange=(-span_min, 0.07 * span_min), yRange=(low - margin, high + margin), padding=0
        )


class Trends(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plots = (
            _TrendPlot("HR trend", theme.HEART, least_span=20, usual=70),
            _TrendPlot("Resp trend", theme.BREATH, least_span=10, usual=15),
            _TrendPlot("Skin trend", theme.TEMPERATURE, least_span=2, usual=36),
        )
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for plot in self.plots:
            row.addWidget(plot.widget)

    def show_lines(self, lines: TrendLines | None) -> None:
        nothing = np.full(1, np.nan, dtype=np.float32)
        columns = (lines.hr_bpm, lines.rr_per_min, lines.temp_c) if lines else (nothing,) * 3
        for plot, values in zip(self.plots, columns, strict=True):
            plot.show(values)
