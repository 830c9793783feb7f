"""One night: its overview, its traces, its events, and the keys and buttons that work on them."""

from collections.abc import Callable
from functools import partial

from PySide6.QtCore import Qt, QTimer, Signal
from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QMenu, QPushButton, QSizePolicy, QSplitter, QWidget

from gui import theme
from gui.layout import hbox, vbox
from gui.review.context import Context
from gui.review.event_list import EventList
from gui.review.feed import Feed
from gui.review.keys import KEYS_TEXT
from gui.review.listener import Listener
from gui.review.long_work import LongWork, abandon_work
from gui.review.nights_page import STATE_TEXTS
from gui.review.overview import Overview
from gui.review.pane import MOST_CHANNELS
from gui.review.readout import readout
from gui.review.tools import Tools
from gui.review.traces import Traces
from gui.review.view import PAGE_S, View
from gui.text import bold_label, button_text, plain_label, tell
from gui.widgets.buttons import keyed_button, menu_button
from monitor.night.clock_face import duration_text
from monitor.night.scoring import REJECTABLE, RETYPABLE
from monitor.night.study import Study
from storage.errors import CancelledError, StorageError
from storage.reader import Channel
from storage.recording.entries import NoteKind, State

_CALIPER_STEP = 1 / 500
_LONGEST_WAIT_FOR_EVENTS_MS = 150


def _button(text: str, key: str, act: Callable[[], object], *, checkable: bool = False) -> QPushButton:
    button = keyed_button(text, key, checkable=checkable)
    button.clicked.connect(lambda: act())
    return button


class NightPage(QWidget):
    left = Signal()

    def __init__(self, study: Study) -> None:
        super().__init__()
        self.study = study
        self.feed, self.view = Feed(self, study), View(self, study.duration_s)
        self.tools, self.listener = Tools(self, self.feed, self.view), Listener(self, self.feed, self.view)
        self.overview, self.traces = Overview(self.feed, self.view), Traces(self.feed, self.view)
        self.context = Context(self.feed, self.view)
        self.events = EventList(self.feed, self.view)
        self.title, self.state = bold_label("", 1.15), bold_label("", 1)
        self.origin = bold_label(study.file.origin.upper()[:40], 1)
        self.remark, self.readout = plain_label(wrap=True), plain_label()
        self.place = plain_label(colour=theme.MUTED)
        self.analyse = _button("Analyse", "A", self.tools.analyse)
        self.calipers = _button("Calipers", "C", self._toggle_calipers, checkable=True)
        self.reject = _button("Reject", "Del", lambda: self.tools.reject(self.events.chosen))
        self.retype = _button("Type…", "Y", lambda: self.tools.change_type(self.events.chosen))
        self._lay_out()
        self._add_keys()
        self.events.choice_changed.connect(self._show_choice)
        self._show_choice()
        self.feed.changed.connect(self._show_state)
        self.feed.failed.connect(self.tools.refuse)
        self.traces.loaded.connect(self._show_place)
        self.traces.loaded.connect(self._show_panes)
        self.view.pointed.connect(self._show_place)
        for pane in (self.traces, self.context):
            pane.event_clicked.connect(self.events.choose)
        self.events.opened.connect(self.tools.open_event)
        self._show_state()
        self._draw_with_events()
        if study.recording and study.recording.state is State.RECORDING:
            self.view.go_to(study.duration_s)

    def close_night(self) -> None:
        abandon_work(self)
        self.overview.held = self.traces.held = self.context.held = True
        self.listener.stop()
        self.feed.close()
        self.study.close()

    def _draw_with_events(self) -> None:
        """Most nights' events are found at once, and the plots then need to be drawn only once."""
        plots = self.overview, self.traces, self.context

        def draw() -> None:
            for plot in plots:
                if plot.awaits_events:
                    plot.awaits_events = False
                    plot.reload_soon()

        for plot in plots:
            plot.awaits_events = True
        self.feed.changed.connect(draw)
        QTimer.singleShot(_LONGEST_WAIT_FOR_EVENTS_MS, self, draw)

    def _lay_out(self) -> None:
        self.origin.setStyleSheet(f"background: {theme.NOT_REAL.name()}; color: white; padding: 0 0.7em")
        self.origin.setHidden(not self.origin.text())
        self.remark.setStyleSheet(f"border: 1px solid {theme.MUTED.name()}; padding: 0.2em")
        for label in (self.title, self.readout):  # long text must not widen the window
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)
        top = hbox(
            _button("← Nights", "Ctrl+N", self.left.emit),
            (self.title, 1),
            self.state,
            self.origin,
            self.analyse,
            _button("Lab's file…", "B", self.tools.lay_lab_beside),
            _button("Replay from cursor", "M", self.tools.replay),
            _button("Export…", "E", self.tools.export),
            _button("Report…", "R", self.tools.report),
            _button("Keys", "F1", partial(tell, self, "Keys", KEYS_TEXT)),
            gap=6,
        )
        notice = plain_label("Not a certified medical device", colour=theme.MUTED)
        artefact = _button("Artefact…", "X", self.tools.mark_artefact)
        add = _button("Add…", "T", self.tools.add_event)
        self.events.column.addLayout(hbox(artefact, add, self.retype, self.reject, gap=6))
        plots, sides = QSplitter(Qt.Orientation.Vertical), QSplitter()
        for splitter, parts, sizes in (
            (plots, (self.overview, self.traces, self.context), (2700, 3100, 4200)),
            (sides, (plots, self.events), (7700, 2300)),
        ):
            for part in parts:
                splitter.addWidget(part)
            splitter.setSizes(sizes)
        status = hbox((self.readout, 1), self.place, notice, gap=theme.em(1.5))
        page = vbox(top, self.remark, (sides, 1), status, hbox(*self._controls(), gap=6), on=self, gap=4)
        page.setContentsMargins(6, 4, 6, 4)

    def _controls(self) -> list[QWidget]:
        view = self.view
        repeating: list[tuple[str, str, Callable[[], object]]] = [
            ("← 30 s", "PgUp", partial(view.page, -1)),
            ("30 s →", "PgDown", partial(view.page, 1)),
            ("Zoom in", "+", partial(view.zoom, 0.5)),
            ("Zoom out", "-", partial(view.zoom, 2)),
            ("Whole night", "0", lambda: view.show(0, view.duration_s or PAGE_S)),
            ("← Event", "P", partial(self._step_event, -1)),
            ("Event →", "N", partial(self._step_event, 1)),
        ]
        buttons = [_button(*each) for each in repeating]
        for shortcut in (shortcut for button in buttons for shortcut in button.findChildren(QShortcut)):
            shortcut.setAutoRepeat(True)
        return [
            *buttons,
            _button("Go to…", "G", self.tools.go_to),
            self.calipers,
            _button("Lock scale", "S", self._toggle_scales, checkable=True),
            menu_button("Signals", "V", self._fill_signals),
            _button("Note…", "W", self.tools.add_note),
            self.listener.button,
            self.listener.mode_button,
        ]

    def _add_keys(self) -> None:
        view = self.view
        keys: dict[str, Callable[[], object]] = {
            "Left": partial(view.pan, -1),
            "Right": partial(view.pan, 1),
            "Shift+Left": partial(view.pan, -0.1),
            "Shift+Right": partial(view.pan, 0.1),
            "=": partial(view.zoom, 0.5),
            "Home": partial(view.go_to, 0),
            "End": lambda: view.go_to(view.duration_s),
            "Ctrl+Left": partial(self._nudge, 0, -1),
            "Ctrl+Right": partial(self._nudge, 0, 1),
            "Alt+Left": partial(self._nudge, 1, -1),
            "Alt+Right": partial(self._nudge, 1, 1),
            "O": partial(self.tools.add_note, NoteKind.LIGHTS_OFF),
            "I": partial(self.tools.add_note, NoteKind.LIGHTS_ON),
            "Return": lambda: self.tools.open_event(self.events.chosen),
        }
        for key, act in keys.items():
            QShortcut(QKeySequence(key), self).activated.connect(act)

    def _step_event(self, direction: int) -> None:
        if not self.events.step(direction):
            self.readout.setText(f"No {'later' if direction > 0 else 'earlier'} event")

    def _toggle_calipers(self) -> None:
        view = self.view
        width_s = view.span_s / 10
        first_s = min(view.cursor_s, min(view.end_s, view.duration_s) - width_s)
        view.set_calipers(None if view.calipers_s else (first_s, first_s + width_s))

    def _nudge(self, leg: int, direction: int) -> None:
        """Moves one leg of the calipers, or the cursor where there are none."""
        view = self.view
        step_s = direction * view.span_s * _CALIPER_STEP
        if legs_s := view.measured:
            view.set_calipers((legs_s[0] + step_s * (leg == 0), legs_s[1] + step_s * (leg == 1)))
        else:
            view.point_at(min(max(view.cursor_s + 5 * step_s, view.start_s), view.end_s))

    def _toggle_scales(self) -> None:
        for pane in (self.traces, self.context):
            pane.scales_locked = not pane.scales_locked
            pane.reload_soon()

    def _show_panes(self) -> None:
        """A file with no wave needs no pane for them."""
        self.context.is_alone = not self.traces.names
        self.traces.setHidden(self.context.is_alone)

    def _fill_signals(self, menu: QMenu) -> None:
        for channel in self.study.file.channels:
            is_shown = channel.name in self.traces.names
            action = menu.addAction(button_text(f"{channel.name}, {channel.rate_hz:g} Hz"))
            action.setCheckable(True)
            action.setChecked(is_shown)
            action.setEnabled(is_shown or len(self.traces.names) < MOST_CHANNELS)
            action.triggered.connect(lambda _=False, channel=channel: self.toggle_channel(channel))

    def toggle_channel(self, channel: Channel) -> None:
        def prepared(result: StorageError | None) -> None:
            self.traces.held = self.context.held = False
            self.setEnabled(True)
            if result is None:
                self.traces.names.append(channel.name)
            elif not isinstance(result, CancelledError):
                tell(self, "Not shown", str(result))
            self.traces.reload_soon()

        if channel.name in self.traces.names:
            self.traces.names.remove(channel.name)
            self.traces.reload_soon()
            return
        # An imported file is read by one thread at a time.
        self.traces.held = self.context.held = True
        self.setEnabled(False)
        LongWork(
            self.window(),
            f"Reading {channel.name}",
            partial(self.study.timeline.prepare, [channel]),
            prepared,
        )

    def _show_state(self) -> None:
        study, feed, recording = self.study, self.feed, self.study.recording
        self.view.grow(study.duration_s)
        bed = " ".join(recording.info.bed.split()) if recording else ""
        start, clock = study.timeline.local_time(0), study.clock
        parts = [
            study.patient,
            bed and f"bed {bed}",
            f"{start:{'%a %Y-%m-%d ' * clock.shows_date}%H:%M}" if start else "",
            duration_text(study.duration_s),
            "edited" if study.edits.all else "",
        ]
        self.title.setText("  ·  ".join(filter(None, parts)))
        self.state.setText(STATE_TEXTS[recording.state] if recording and not feed.problem else "")
        remarks = [feed.problem, feed.search_problem, study.edits_problem, feed.lab_problem]
        remarks += [*feed.lab.warnings, *study.file.notes[:4], *feed.lab.notes]
        self.remark.setText(" ".join(filter(None, remarks))[:600])
        self.remark.setHidden(not self.remark.text())
        self.analyse.setHidden(not (study.needs_analysis or feed.is_analysing))
        self.analyse.setText(
            f"Analysing, {feed.analysed_share:.0%}: cancel" if feed.is_analysing else "Analyse"
        )

    def _show_choice(self) -> None:
        event = self.events.chosen
        self.reject.setEnabled(event is not None and (event.edit is not None or event.kind in REJECTABLE))
        self.retype.setEnabled(event is not None and event.kind in RETYPABLE and not event.is_rejected)
        self.reject.setText(
            "Restore" if event and event.is_rejected else "Remove" if event and event.edit else "Reject"
        )

    def _show_place(self) -> None:
        view = self.view
        self.readout.setText(readout(self.feed, view.cursor_s))
        width = f"{view.span_s:.3g} s" if view.span_s < 60 else duration_text(view.span_s)
        pages = max(-int(-view.duration_s // PAGE_S), 1)
        self.place.setText(
            f"{width} in view  ·  page {min(int(view.cursor_s // PAGE_S) + 1, pages)} of {pages}"
        )
        self.calipers.setChecked(view.calipers_s is not None)
