"""The lesser figures, each device's link and the recording, and in full what is wrong with any of them."""

from datetime import timedelta

from PySide6.QtWidgets import QSizePolicy, QWidget

from gui import theme
from gui.layout import vbox
from gui.text import plain_label
from gui.widgets.readouts import figures, recording_badge
from monitor.model.status import BedStatus, DeviceStatus, LinkState, RecordingStatus

_STATE_TEXTS = {
    LinkState.CONNECTING: "… {} connecting",
    LinkState.LIVE: "✓ {} live",
    LinkState.LOST: "✕ {} lost",
}


class DeviceStrip(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.links = plain_label(colour=theme.MUTED)
        self.figures, self.problems = plain_label(wrap=True), plain_label(wrap=True)
        vbox(self.figures, self.problems, self.links, on=self, gap=2).setContentsMargins(6, 0, 6, 0)
        for label in (self.figures, self.problems, self.links):
            label.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Preferred)

    def show_status(self, status: BedStatus, *, detailed: bool) -> None:
        self.figures.setText("        ".join(figures(status, detailed=detailed)))
        # With an ECG the line keeps its room, or the waves would jump at each extra beat.
        self.figures.setVisible(detailed or any(signal.traits.electrical for signal in status.signals))
        devices, recording = status.devices, status.recording
        self.links.setText("        ".join([*map(_summary, devices), _recording_summary(recording)]))
        problems = [
            f"{device.title} ({device.place}): {device.problem}" for device in devices if device.problem
        ]
        if recording and recording.problem:
            problems.append(f"Recording: {recording.problem}")
        self.problems.setText("\n".join(problems))
        self.problems.setVisible(bool(self.problems.text()))


def _summary(device: DeviceStatus) -> str:
    battery = "" if device.battery_percent is None else f", battery {device.battery_percent} %"
    return _STATE_TEXTS[device.state].format(device.title) + battery


def _recording_summary(recording: RecordingStatus | None) -> str:
    if recording is None:
        return "Not recording"
    saved = f"{timedelta(seconds=int(recording.saved_s))}, {recording.saved_bytes / 1e6:.1f} MB saved"
    room = f", room for {recording.hours_left:,.0f} h" if recording.path else ""
    return f"{recording_badge(recording)} {saved}{room}"
