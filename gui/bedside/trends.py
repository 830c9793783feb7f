"""The vital signs over the last hours."""

from collections.abc import Sequence

import numpy as np
import pyqtgraph as pg
from numpy.typing import NDArray
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QHBoxLayout, QWidget

from gui import theme
from gui.widgets.readouts import label
from monitor.model.trend import TREND_STEP_S, TrendLines
from monitor.model.vital_signs import VITAL_SIGNS, VitalSign

_SPANS_MIN = (10, 30, 60, 120, 240, 480, 720)


class _TrendPlot:
    def __init__(self, sign: VitalSign) -> None:
        self.sign, colour = sign, theme.SIGN_COLOURS[sign.colour]
        self.widget = pg.PlotWidget(background=theme.GROUND, enableMenu=False)
        self.widget.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        self.widget.setMouseEnabled(x=False, y=False)
        self.widget.hideButtons()
        self.widget.setTitle(f"{label(sign)} trend", color=colour, size=f"{theme.em(0.85)}px", justify="left")
        item = self.widget.getPlotItem()  # whose title is 30 pixels high on any screen
        item.titleLabel.setMaximumHeight(theme.em(1.3))
        item.layout.setRowFixedHeight(0, theme.em(1.3))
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
        span_min = next((span for span in _SPANS_MIN if span >= -minutes[0]), _SPANS_MIN[-1])
        ticks = [
            (-back, f"−{back} min" if span_min <= 60 else f"−{back // 60} h") for back in (span_min // 2,)
        ]
        self.widget.getAxis("bottom").setTicks([[*ticks, (0, "now")]])
        known = values[~np.isnan(values)]
        low, high = (float(known.min()), float(known.max())) if len(known) else (self.sign.usual,) * 2
        step = self.sign.least_trend_span / 2
        low, high = step * np.floor(low / step - 0.3), step * np.ceil(high / step + 0.3)
        if self.sign.unit == "%":
            high = min(high, 100)
        self.widget.getAxis("left").setTicks([[(value, f"{value:g}") for value in (low, high)]])
        margin = 0.14 * (high - low)
        self.widget.setRange(
            xRange=(-span_min, 0.07 * span_min), yRange=(low - margin, high + margin), padding=0
        )


class Trends(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.plots = [_TrendPlot(sign) for sign in VITAL_SIGNS]
        row = QHBoxLayout(self)
        row.setContentsMargins(0, 0, 0, 0)
        for plot in self.plots:
            row.addWidget(plot.widget, stretch=1)

    def show_lines(self, lines: TrendLines | None, signs: Sequence[VitalSign]) -> None:
        """A sign whose sensor has been taken away keeps its plot for as long as that shows something."""
        for plot in self.plots:
            values = lines.of(plot.sign) if lines else np.full(1, np.nan, dtype=np.float32)
            plot.widget.setVisible(plot.sign in signs or not np.isnan(values).all())
            plot.show(values)
