"""Sends request frames and raw bytes, once or again and again."""

from datetime import datetime

from PySide6.QtWidgets import QCheckBox, QComboBox, QLineEdit, QSpinBox, QWidget

from drivers.bringup.frames import dialect_of
from drivers.bringup.notation import LONGEST_MESSAGE, as_hex, parse_hex, parse_text
from drivers.bringup.talker import Poll, Repeat, Send, compose_request
from drivers.catalog import make_protocol
from drivers.protocols.tag_frames import LARGEST_SEND_COUNT
from gui import theme
from gui.bench import look
from gui.layout import hbox, vbox
from gui.text import plain_label
from monitor.bringup.session import Session

_EXAMPLES = {"Request frame": "", "Hex bytes": "A5 5A 01 00", "Text": r"AT+BAUD?\r\n"}
_PREVIEW_BYTES = 40


class Composer(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._session: Session | None = None
        self.kind = QComboBox()
        self.kind.addItems(list(_EXAMPLES))
        self.user_id = QSpinBox(maximum=0xFFFF)
        self.send_count = QSpinBox(maximum=LARGEST_SEND_COUNT, value=1)
        self.bad_checksum = QCheckBox("Spoil the checksum")
        self._request = QWidget()
        parts = (*look.labelled("User ID", self.user_id), *look.labelled("Send count", self.send_count))
        hbox(*parts, self.bad_checksum, None, on=self._request, margin=0)
        self.typed = QLineEdit(maxLength=5 * LONGEST_MESSAGE)
        self.typed.setFont(look.fixed_font())
        self.typed.setAccessibleName("Bytes to send")
        self.send = look.button("Se&nd", self._send)
        self.repeat = QCheckBox("&Repeat every")
        self.every_ms = QSpinBox(minimum=10, maximum=60_000, value=1000, suffix=" ms")
        self.polling = QCheckBox("Poll as a bed does")
        self.preview = plain_label(colour=theme.MUTED)
        self.preview.setFont(look.fixed_font())
        self.preview.setMinimumWidth(1)
        message = (*look.labelled("Co&mpose", self.kind), (self._request, 1), (self.typed, 1))
        line = hbox(*message, self.send, self.repeat, self.every_ms, self.polling)
        vbox(line, self.preview, on=self, margin=0)
        for change in (self.kind.currentIndexChanged, self.typed.textChanged):
            change.connect(lambda _: self.repeat.setChecked(False))  # half-typed bytes must not be sent
        for change in (
            self.kind.currentIndexChanged,
            self.typed.textChanged,
            self.user_id.valueChanged,
            self.send_count.valueChanged,
            self.bad_checksum.toggled,
            self.repeat.toggled,
            self.every_ms.valueChanged,
            self.polling.toggled,
        ):
            change.connect(self._changed)
        self.typed.returnPressed.connect(self._send)
        self._changed()

    def show_session(self, session: Session | None) -> None:
        self._session = session
        self.repeat.setChecked(False)
        self.polling.setChecked(True)
        self.setVisible(bool(session and session.feed.can_send))
        if session:
            device = session.target.device
            self.polling.setVisible(
                bool(device and (device.polled or make_protocol([device]).start_commands))
            )
            self.user_id.setValue(getattr(session.target.device, "user_id", 0))
        self._changed()

    def _message(self) -> bytes | None:
        try:
            if self.kind.currentIndex():
                message = (parse_hex, parse_text)[self.kind.currentIndex() - 1](self.typed.text())
            else:
                message = compose_request(
                    self.user_id.value(),
                    self.send_count.value(),
                    datetime.now(),  # noqa: DTZ005 - the tag keeps local time
                    dialect_of(self._session.target.device if self._session else None),
                    bad_checksum=self.bad_checksum.isChecked(),
                )
        except ValueError as error:
            self.preview.setText(str(error) if self.typed.text() else "Type what to send.")
            return None
        more = " …" * (len(message) > _PREVIEW_BYTES)
        self.preview.setText(f"{len(message)} bytes: {as_hex(message[:_PREVIEW_BYTES])}{more}")
        return message

    def _changed(self, _: object = None) -> None:
        self._request.setVisible(self.kind.currentIndex() == 0)
        self.typed.setVisible(self.kind.currentIndex() > 0)
        self.typed.setPlaceholderText(_EXAMPLES[self.kind.currentText()])
        message = self._message()
        self.send.setEnabled(message is not None)
        self.repeat.setEnabled(message is not None)
        if self._session:
            self._session.feed.order(Poll(self.polling.isChecked()))
            repeated = message if self.repeat.isChecked() else None
            self._session.feed.order(Repeat(repeated, self.every_ms.value() / 1000))

    def _send(self) -> None:
        if not (self._session and (message := self._message())):
            return
        if self._session.problem or self._session.feed.ending or not self._session.opened:
            self.preview.setText("Not sent: the link is down.")
        else:
            self._session.feed.order(Send(message))
