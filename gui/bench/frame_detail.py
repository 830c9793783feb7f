"""One frame in full. A field lights up its bytes, and a byte picks its field."""

from PySide6.QtCore import Qt
from PySide6.QtGui import QFontMetrics, QTextCharFormat, QTextCursor
from PySide6.QtWidgets import QPlainTextEdit, QTextEdit, QTreeWidgetItem, QWidget

from drivers.bringup.fields import Field, fields_of
from drivers.bringup.frames import Frame
from drivers.bringup.notation import as_hex, as_text
from drivers.settings import DeviceSettings
from gui import theme
from gui.bench import look
from gui.layout import vbox
from gui.text import plain_label

_BYTES_A_LINE = 8
_HEX_AT, _TEXT_AT = 6, 6 + 3 * _BYTES_A_LINE + 1
_LINE_LETTERS = _TEXT_AT + _BYTES_A_LINE + 1
_MOST_BYTES = 4096
_PINNED_FIELDS = 10  # while frames fly by, only the header can be read


class FrameDetail(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.frame: Frame | None = None
        self._fields: list[Field] = []
        self.verdict = plain_label(wrap=True)
        self.verdict.setAlignment(Qt.AlignmentFlag.AlignTop)
        self.verdict.setMinimumHeight(theme.em(4.2))
        self.dump = QPlainTextEdit(readOnly=True, lineWrapMode=QPlainTextEdit.LineWrapMode.NoWrap)
        self.dump.setFont(look.fixed_font())
        self.dump.setAccessibleName("The frame's bytes")
        self.dump.setTabChangesFocus(True)
        self.dump.cursorPositionChanged.connect(self._pick_field_at_cursor)
        self.fields = look.table("The frame's fields", {"Field": 7, "Bytes": 5, "Value": 8})
        self.fields.setMouseTracking(True)
        self.fields.currentItemChanged.connect(lambda item, _: self._light(item))
        self.fields.itemEntered.connect(lambda item, _: self._light(item))
        vbox(self.verdict, (self.dump, 1), (self.fields, 1), on=self, margin=0)
        letters_px = QFontMetrics(look.fixed_font()).horizontalAdvance("0" * (_LINE_LETTERS + 4))
        self.setMinimumWidth(max(letters_px, theme.em(31)))

    def show_frame(
        self, frame: Frame | None, device: DeviceSettings | None, *, passing: bool = False
    ) -> None:
        self.frame, self._fields = frame, []
        self.fields.clear()
        self.dump.setPlainText(_dump(frame.raw[:_MOST_BYTES]) if frame else "")
        self.dump.setExtraSelections([])
        self.verdict.setText(_verdict(frame) if frame else "Pick a frame to see its fields.")
        if frame is None:
            return
        self._fields = fields_of(frame, device)[: _PINNED_FIELDS if passing else None]
        for field in self._fields:
            span = f"{field.start}-{field.end - 1}" if field.end - field.start > 1 else str(field.start)
            item = QTreeWidgetItem(self.fields, [field.name, span, f"{'✗ ' * field.wrong}{field.value}"])
            for column in range(3 * field.wrong):
                item.setForeground(column, look.WRONG)
            if field.wrong and not self.fields.currentItem():
                self.fields.setCurrentItem(item)

    def _light(self, item: QTreeWidgetItem | None) -> None:
        if item is None or not self._fields:
            return
        field, lit = self._fields[self.fields.indexOfTopLevelItem(item)], []
        style = QTextCharFormat()
        style.setBackground(look.WRONG if field.wrong else theme.TEXT)
        style.setForeground(theme.GROUND)
        for line in range(field.start // _BYTES_A_LINE, (field.end - 1) // _BYTES_A_LINE + 1):
            first = max(field.start - line * _BYTES_A_LINE, 0)
            end = min(field.end - line * _BYTES_A_LINE, _BYTES_A_LINE)
            for low, high in (
                (_HEX_AT + 3 * first, _HEX_AT + 3 * end - 1),
                (_TEXT_AT + first, _TEXT_AT + end),
            ):
                cursor = QTextCursor(self.dump.document())
                cursor.setPosition(line * _LINE_LETTERS + low)
                cursor.setPosition(line * _LINE_LETTERS + max(high, low), QTextCursor.MoveMode.KeepAnchor)
                selection = QTextEdit.ExtraSelection()
                selection.cursor, selection.format = cursor, style
                lit.append(selection)
        self.dump.setExtraSelections(lit)
        bar, line = self.dump.verticalScrollBar(), field.start // _BYTES_A_LINE
        if not bar.value() <= line < bar.value() + bar.pageStep():
            bar.setValue(line)

    def _pick_field_at_cursor(self) -> None:
        line, letter = divmod(self.dump.textCursor().position(), _LINE_LETTERS)
        column = letter - _TEXT_AT if letter >= _TEXT_AT else (letter - _HEX_AT) // 3
        at = line * _BYTES_A_LINE + min(max(column, 0), _BYTES_A_LINE - 1)
        holding = [number for number, field in enumerate(self._fields) if field.start <= at < field.end]
        if holding and (item := self.fields.topLevelItem(holding[-1])):
            self.fields.setCurrentItem(item)


def _dump(raw: bytes) -> str:
    pieces = ((start, raw[start : start + _BYTES_A_LINE]) for start in range(0, len(raw), _BYTES_A_LINE))
    return "\n".join(
        f"{start:4}  {as_hex(piece):{_TEXT_AT - _HEX_AT}}{as_text(piece)}" for start, piece in pieces
    )


def _verdict(frame: Frame) -> str:
    if not frame.raw:
        return frame.summary
    what = f"{len(frame.raw)} bytes {'sent' if frame.sent else 'received'} at {frame.t:.3f} s"
    shortened = f"; the first {_MOST_BYTES} are shown" * (len(frame.raw) > _MOST_BYTES)
    return f"{what}{shortened}\n{'Rejected: ' * frame.rejected}{frame.summary}"
