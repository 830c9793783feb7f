"""Plays the heart sound between the calipers, or what is in view."""

from functools import partial
from typing import TYPE_CHECKING

import numpy as np
from PySide6.QtCore import QObject, QTimer
from PySide6.QtWidgets import QMenu, QWidget

from dsp.listening.modes import ListeningMode
from dsp.signals import Signal
from gui.review.feed import Feed
from gui.review.view import View
from gui.text import tell
from gui.widgets.buttons import keyed_button, menu_button
from storage.errors import StorageError

if TYPE_CHECKING:
    from gui.listening.player import ClipPlayer

LONGEST_S = 120.0

_MOST_SAMPLES = 6_000_000


class Listener(QObject):
    def __init__(self, page: QWidget, feed: Feed, view: View) -> None:
        super().__init__(page)
        self._page, self._feed, self._view = page, feed, view
        self._player: ClipPlayer | None = None
        self._mode, self._from_s = ListeningMode.PLAIN, 0.0
        self.button = keyed_button("Listen", "L", checkable=True)
        self.button.clicked.connect(lambda on: self.play() if on else self.stop())
        self.mode_button = menu_button(self._mode.label, "K", self._fill_modes)
        self._timer = QTimer(self, interval=50)
        self._timer.timeout.connect(self._follow)

    def play(self) -> None:
        from gui.listening.player import ClipPlayer

        file, view, named = self._feed.study.file, self._view, self._feed.signals.get(Signal.PCG)
        sounds = [c for c in file.channels if c.name == named] or [
            c for c in file.channels if c.signal is Signal.PCG
        ]
        if not sounds:
            self._fail("There is no heart sound in this file.")
            return
        rate_hz = sounds[0].rate_hz
        self._from_s, end_s = view.measured or (view.start_s, view.end_s)
        if end_s - self._from_s > LONGEST_S and not view.measured:
            self._from_s = view.cursor_s
        count = min(round(min(end_s - self._from_s, LONGEST_S) * rate_hz), _MOST_SAMPLES)
        try:
            samples = file.read(sounds[0], round(self._from_s * rate_hz), count)
        except StorageError as error:
            self._fail(str(error))
            return
        if np.isnan(samples).all():
            self._fail("No sound was recorded here.")
            return
        self._player = self._player or ClipPlayer()
        self._player.play(samples, rate_hz, self._mode)
        self.button.setChecked(True)
        self._timer.start()

    def stop(self) -> None:
        self._timer.stop()
        if self._player:
            self._player.stop()
        self.button.setChecked(False)
        self._view.playing_s = None
        self._view.pointed.emit()

    def _follow(self) -> None:
        assert self._player is not None
        position_s = self._player.position_s
        if self._player.problem:
            self._fail(self._player.problem)
        elif position_s is None:
            self.stop()
        else:
            self._view.playing_s = self._from_s + position_s
            self._view.pointed.emit()

    def _fail(self, reason: str) -> None:
        self.stop()
        tell(self._page, "Nothing to hear", reason)

    def _fill_modes(self, menu: QMenu) -> None:
        for mode in ListeningMode:
            action = menu.addAction(mode.description, partial(self.set_mode, mode))
            action.setCheckable(True)
            action.setChecked(mode == self._mode)

    def set_mode(self, mode: ListeningMode) -> None:
        self._mode = mode
        self.mode_button.setText(f"{mode.label} ▾")
        if self._timer.isActive():
            self.play()
