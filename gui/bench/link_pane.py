"""The link's figures."""

from PySide6.QtWidgets import QGridLayout, QTreeWidget, QTreeWidgetItem

from drivers.bringup.figures import Figures, describe_sizes, fault_figures, traffic_figures
from gui import theme
from gui.bench import look
from gui.bench.pane import Pane
from gui.bench.plots import Histogram
from gui.text import hint


class LinkPane(Pane):
    def __init__(self) -> None:
        super().__init__()
        self.traffic = look.table("Traffic figures", {"Traffic": 12, "": 10})
        self.faults = look.table("Fault counts", {"Faults": 15, "": 5})
        self._round_trips = Histogram("Round trip, ms", look.SENT)
        self._sizes = Histogram("Read size, bytes", theme.MUTED)
        self._round_trip_note = hint()
        grid = QGridLayout(self)
        grid.addWidget(self.traffic, 0, 0)
        grid.addWidget(self.faults, 0, 1)
        grid.addWidget(self._round_trips.plot, 1, 0)
        grid.addWidget(self._sizes.plot, 1, 1)
        grid.addWidget(self._round_trip_note, 2, 0, 1, 2)
        for number in (0, 1):
            grid.setColumnStretch(number, 1)
            grid.setRowStretch(number, 1)

    def refresh(self) -> None:
        if self.session is None or not self.slow_turn(0.5):
            return
        seen, notifications = self.session.inspection, list(self.session.feed.notification_sizes)
        traffic = traffic_figures(seen, self.session.target.wire_baud)
        if notifications:
            traffic["Notification sizes"] = describe_sizes(notifications)
        _show(self.traffic, traffic, warns=False)
        _show(self.faults, fault_figures(seen), warns=True)
        self._round_trips.show_values(1000 * each for each in seen.round_trips_s)
        self._sizes.show_values(notifications or seen.read_sizes)
        self._sizes.plot.setLabel("bottom", f"{'Notification' if notifications else 'Read'} size, bytes")
        if not seen.is_polled:
            self._round_trip_note.setText("This device is not polled, so it has no round trip.")
        elif seen.channels:
            self._round_trip_note.setText(
                "A round trip runs from a poll to the next good packet of any kind."
            )
        else:
            self._round_trip_note.setText("A round trip runs from a request to the last byte of its reply.")


def _show(table: QTreeWidget, figures: Figures, *, warns: bool) -> None:
    if table.topLevelItemCount() != len(figures):
        table.clear()
    for number, (name, value) in enumerate(figures.items()):
        item = table.topLevelItem(number) or QTreeWidgetItem(table)
        item.setText(0, name)
        item.setText(1, value)
        item.setForeground(0, theme.MUTED)
        item.setForeground(1, look.WRONG if warns and value != "0" else theme.TEXT)
