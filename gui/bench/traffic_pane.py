"""Both directions of the link, frame by frame."""

from collections import deque
from collections.abc import Callable, Iterable

from PySide6.QtGui import QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QLineEdit, QSplitter

from drivers.bringup.frames import Frame
from gui import theme
from gui.bench import look
from gui.bench.composer import Composer
from gui.bench.frame_detail import FrameDetail
from gui.bench.frame_list import FrameList
from gui.bench.pane import Pane
from gui.layout import hbox, vbox
from gui.text import plain_label
from monitor.bringup.frame_log import FrameLog, Query
from monitor.bringup.session import Session

_VIEWS: dict[str, tuple[Callable[[Session], FrameLog], bool | None]] = {
    "All frames": (lambda session: session.frames, None),
    "Received": (lambda session: session.frames, False),
    "Sent": (lambda session: session.frames, True),
    "Rejected": (lambda session: session.rejected, None),
    "Raw reads and writes": (lambda session: session.reads, None),
}


class TrafficPane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self._rows: deque[Frame] = deque()
        self._taken = 0
        self._frozen: dict[FrameLog, list[Frame]] | None = None
        self.pause = look.button("&Pause", self._pause_clicked, checkable=True)
        self.view = QComboBox()
        self.view.addItems(list(_VIEWS))
        self.filter, self.search = (
            QLineEdit(placeholderText="words or hex", clearButtonEnabled=True, maxLength=200)
            for _ in range(2)
        )
        self.tally = plain_label(colour=theme.MUTED)
        self.tally.setMinimumWidth(theme.em(20))
        self.list, self.detail, self.composer = FrameList(), FrameDetail(), Composer()
        tools = hbox(
            self.pause,
            *look.labelled("Sho&w", self.view),
            *look.labelled("F&ilter", self.filter),
            *look.labelled("&Find", self.search),
            look.button("Earlier", lambda: self.find_match(-1)),
            look.button("Later", lambda: self.find_match(1)),
            self.tally,
        )
        halves = QSplitter(childrenCollapsible=False)
        halves.addWidget(self.list)
        halves.addWidget(self.detail)
        halves.setSizes([7000, 3000])
        vbox(tools, (halves, 1), self.composer, on=self)
        self.view.currentIndexChanged.connect(lambda _: self._pick_again())
        self.filter.textChanged.connect(lambda _: self._pick_again())
        self.search.returnPressed.connect(lambda: self.find_match(-1))
        self.list.browsed.connect(self._freeze)
        self.list.picked.connect(lambda frame: self._show_detail(frame, passing=False))
        QShortcut(QKeySequence.StandardKey.Find, self, self.search.setFocus)

    def show_session(self, session: Session | None) -> None:
        super().show_session(session)
        self.composer.show_session(session)
        self._frozen = None
        self.pause.setChecked(False)
        self._pick_again()

    def refresh(self) -> None:
        if self.session is None:
            return
        log = self._log(self.session)
        if self._frozen is None:
            self._rows.extend(self._wanted(log.since(self._taken)))
            self._taken = log.total
            self.list.show_latest(self._rows)
        if self.slow_turn():
            self._show_tally(log)
            if self._frozen is None and self._rows and self._rows[-1] is not self.detail.frame:
                self._show_detail(self._rows[-1], passing=True)

    def find_match(self, step: int) -> None:
        """Goes round, from the picked row."""
        query, rows = Query.of(self.search.text()), list(self._rows)
        start = self.list.current if self.list.current is not None else len(rows) if step < 0 else -1
        numbers = ((start + step * count) % len(rows) for count in range(1, len(rows) + 1))
        found = next((number for number in numbers if query.matches(rows[number])), None)
        if found is None:
            self.detail.show_frame(None, None)
            self._freeze()
            self.detail.verdict.setText("No row matches the search.")
        else:
            self.list.pick(found)

    def _log(self, session: Session) -> FrameLog:
        return _VIEWS[self.view.currentText()][0](session)

    def _wanted(self, frames: Iterable[Frame]) -> Iterable[Frame]:
        sent = _VIEWS[self.view.currentText()][1]
        of_direction = frames if sent is None else (frame for frame in frames if frame.sent == sent)
        return Query.of(self.filter.text()).pick(of_direction)

    def _pick_again(self) -> None:
        self._rows = deque()
        if self.session:
            log = self._log(self.session)
            frames = log.frames if self._frozen is None else self._frozen[log]
            self._rows, self._taken = deque(self._wanted(frames), log.frames.maxlen), log.total
        narrowed = self.filter.text() or self.view.currentIndex()
        self.list.when_empty = "No row fits this view and filter." if narrowed else "Nothing so far."
        self.list.show_latest(self._rows)
        self.detail.show_frame(None, None)

    def _freeze(self) -> None:
        """The link goes on; only the rows stand still, and another view shows the same moment."""
        if self.session and self._frozen is None:
            logs = (self.session.frames, self.session.rejected, self.session.reads)
            self._frozen = {log: list(log.frames) for log in logs}
            self.pause.setChecked(True)

    def _pause_clicked(self) -> None:
        if self.pause.isChecked():
            self._freeze()
        else:
            self._frozen = None
            self._pick_again()

    def _show_detail(self, frame: Frame, *, passing: bool) -> None:
        self.detail.show_frame(frame, self.session.target.device if self.session else None, passing=passing)

    def _show_tally(self, log: FrameLog) -> None:
        if self._frozen is not None:
            self.tally.setText(f"Paused at {len(self._rows):,} rows; {log.total - self._taken:,} more since")
        elif log.total > len(log.frames):
            self.tally.setText(f"The latest {len(self._rows):,} rows of {log.total:,}")
        else:
            self.tally.setText(f"{len(self._rows):,} rows")
