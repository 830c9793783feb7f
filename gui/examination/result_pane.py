"""One take: its finding, its pictures and its sound."""

from PySide6.QtCore import QLineF, Qt
from PySide6.QtGui import QPainter, QPaintEvent, QPixmap
from PySide6.QtWidgets import QComboBox, QScrollBar, QSizePolicy, QWidget

from dsp.listening.modes import ListeningMode
from dsp.patterns.names import SCORES_TITLE
from dsp.signals import Signal
from gui import theme
from gui.examination import wording
from gui.examination.analysis import Shown
from gui.examination.bars import Bars, score_bars
from gui.examination.palette import SCREEN
from gui.examination.sound_picture import SoundPicture, legend
from gui.layout import hbox, vbox
from gui.listening.player import ClipPlayer
from gui.text import bold_label, hint, plain_label
from gui.widgets.buttons import keyed_button
from gui.widgets.sweep import SweepTrace
from storage.examinations import Sound

_ZOOMED_S = 3.0


class _Canvas(QWidget):
    """Draws the picture once, so that the moving cursor costs the monitor nothing."""

    def __init__(self) -> None:
        super().__init__()
        self.setMinimumHeight(theme.em(9))
        self.view: tuple[Shown, Sound, float, float] | None = None
        self.cursor_s: float | None = None
        self._drawn: tuple[object, QPixmap] | None = None

    def paintEvent(self, event: QPaintEvent) -> None:
        if self.view is None:
            return
        shown, sound, start_s, span_s = self.view
        picture = SoundPicture(shown, sound, self.rect(), start_s, span_s, SCREEN, theme.em())
        if self._drawn is None or self._drawn[0] != picture:
            pixmap = QPixmap(self.size() * self.devicePixelRatio())
            pixmap.setDevicePixelRatio(self.devicePixelRatio())
            pixmap.fill(theme.GROUND)
            with QPainter(pixmap) as painter:
                picture.draw(painter)
            self._drawn = (picture, pixmap)
        with QPainter(self) as painter:
            painter.drawPixmap(0, 0, self._drawn[1])
            if self.cursor_s is not None:
                x = picture.x_of(self.cursor_s)
                painter.setPen(theme.TEXT)
                painter.drawLine(QLineF(x, 0, x, picture.plot.bottom()))


class ResultPane(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.shown: Shown | None = None
        self.player = ClipPlayer()
        self.headline, self.details = bold_label("", 1.7, wrap=True), plain_label(wrap=True)
        self.facts, self._legend = hint(), hint()
        self.scores, self.rates = Bars(SCORES_TITLE), Bars(wording.RATE_TITLE)
        self.play = keyed_button("Play", "Y")
        self.zoom = keyed_button("Zoom", "Z", checkable=True)
        self.subtracted = keyed_button("Subtract noise", "C", checkable=True)
        self.subtracted.setChecked(True)
        self.mode = QComboBox()
        self.mode.setAccessibleName("Listening filter")
        self.mode.addItems([mode.description for mode in ListeningMode])
        self._canvas, self._scroll = _Canvas(), QScrollBar(Qt.Orientation.Horizontal)
        self.live = SweepTrace(Signal.PCG, speed_mm_s=50)
        """In place of a take, to help find the spot."""
        self._lay_out()
        self.play.clicked.connect(lambda: self.player.stop() if self.is_playing else self._start())
        self.mode.activated.connect(self._restart)
        self.subtracted.clicked.connect(self._restart)
        for changed in (self.zoom.toggled, self.subtracted.toggled, self._scroll.valueChanged):
            changed.connect(self._redraw)

    @property
    def is_playing(self) -> bool:
        return self.player.position_s is not None

    @property
    def sound(self) -> Sound | None:
        if self.shown is None:
            return None
        cleaned = self.subtracted.isChecked() and len(self.shown.cleaned.samples)
        return self.shown.cleaned if cleaned else self.shown.received

    def show_take(self, shown: Shown) -> None:
        take = shown.take
        self._show(shown, f"{take.site.label}: {wording.headline(take)}", "\n".join(wording.details(take)))

    def show_text(self, headline: str, details: str = "", *, live: bool = False) -> None:
        self._show(None, headline, details, live=live)

    def advance(self, volume: float) -> None:
        self.player.volume = volume
        position_s = self.player.position_s
        self.play.setText("Play" if position_s is None else "Stop playing")
        if position_s != self._canvas.cursor_s:
            self._canvas.cursor_s = position_s
            self._canvas.update()
            if position_s is not None and not 0 <= position_s - self._scroll.value() / 1000 <= _ZOOMED_S:
                self._scroll.setValue(round(1000 * position_s))

    def _show(self, shown: Shown | None, headline: str, details: str, *, live: bool = False) -> None:
        if shown is not self.shown:
            self.player.stop()
        self.shown = shown
        self.headline.setText(headline)
        self.details.setText(details)
        self.facts.setText(wording.facts(shown.take) if shown else "")
        self._legend.setText(legend(shown) if shown else "The sound now, live." if live else "")
        self._canvas.setVisible(not live)
        self.live.setVisible(live)
        self.scores.show_content(score_bars(shown.take) if shown else ())
        for control in (self.play, self.zoom, self.subtracted, self.mode):
            control.setVisible(shown is not None)
        self._redraw()

    def _restart(self) -> None:
        if self.is_playing:
            self._start()

    def _start(self) -> None:
        if sound := self.sound:
            self.player.play(sound.samples, sound.rate_hz, list(ListeningMode)[self.mode.currentIndex()])

    def _redraw(self) -> None:
        whole_s = max(self.shown.take.duration_s if self.shown else 0, _ZOOMED_S)
        span_s = _ZOOMED_S if self.zoom.isChecked() else whole_s
        self._scroll.setMaximum(round(1000 * (whole_s - span_s)))
        self._scroll.setVisible(span_s < whole_s)
        sound = self.sound
        self._canvas.view = (
            (self.shown, sound, self._scroll.value() / 1000, span_s) if self.shown and sound else None
        )
        self._canvas.update()

    def _lay_out(self) -> None:
        self._scroll.setPageStep(round(1000 * _ZOOMED_S))
        self._scroll.setSingleStep(250)
        self._scroll.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        for picture in (self._canvas, self.live):
            picture.setSizePolicy(QSizePolicy.Policy.Expanding, QSizePolicy.Policy.Expanding)
        words = self.headline, self.details, self.facts
        controls = hbox(self.play, self.mode, self.subtracted, self.zoom, None)
        bars = hbox(self.scores, self.rates, gap=theme.em(2.5))
        vbox(*words, self._canvas, self.live, self._scroll, self._legend, controls, bars, on=self, margin=0)
