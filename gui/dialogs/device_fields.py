"""The settings of one kind of device, as a form made from the settings' own definition."""

from collections.abc import Iterator
from types import NoneType, UnionType
from typing import Annotated, Any, Literal, Union, get_args, get_origin

from PySide6.QtCore import Qt, Signal
from PySide6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QFrame, QLineEdit, QScrollArea, QWidget

from drivers.protocols.oximeters.models import OXIMETERS
from drivers.settings import DeviceSettings, TextSettings
from dsp import signals
from gui import theme

SIGNAL_CHOICES = {
    key: f"{signals.Signal(key).traits.title} ({key.upper()})"
    for key in get_args(TextSettings.model_fields["signal"].annotation)
}

_CHOICE_TEXTS: dict[Any, str] = {
    None: "automatic",
    **SIGNAL_CHOICES,
    **{name: model.title for name, model in OXIMETERS.items()},
}
_ESCAPES = {"\\": r"\\", "\r": r"\r", "\n": r"\n", "\t": r"\t"}
_LONGEST_TEXT = 220


class DeviceFields(QWidget):
    changed = Signal()

    def __init__(
        self, kind: type[DeviceSettings], keys: tuple[str, ...], current: DeviceSettings | None
    ) -> None:
        super().__init__()
        self.editors: dict[str, QWidget] = {}
        self._kind = kind
        form = QFormLayout(self)
        form.setContentsMargins(0, 0, 0, 0)
        for key in keys:
            field = kind.model_fields[key]
            value = getattr(current, key, None) if current else None if field.is_required() else field.default
            self.editors[key] = self._editor(list(_types(field.annotation)), value)
            form.addRow(field.title or key, self.editors[key])

    def values(self) -> dict[str, Any]:
        """An empty field is left out, so that its default holds."""
        values: dict[str, Any] = {}
        for key, editor in self.editors.items():
            if isinstance(editor, QComboBox) and editor.currentIndex() >= 0:
                values[key] = editor.currentData()
            elif isinstance(editor, QCheckBox):
                values[key] = editor.isChecked()
            elif isinstance(editor, QLineEdit) and (text := editor.text().strip()):
                takes_numbers = {int, float} & set(_types(self._kind.model_fields[key].annotation))
                values[key] = _number(text) if takes_numbers else _unescaped(text)
        return values

    def _editor(self, types: list[Any], value: Any) -> QWidget:
        if types == [bool]:
            check = QCheckBox()
            check.setChecked(value)
            check.toggled.connect(lambda _: self.changed.emit())
            return check
        choices = [each for kind in types for each in ((True, False) if kind is bool else get_args(kind))]
        if not choices:
            text = str(value).removesuffix(".0") if isinstance(value, float) else str(value)
            line = QLineEdit(
                "" if value is None else text.translate(str.maketrans(_ESCAPES)), maxLength=_LONGEST_TEXT
            )
            line.editingFinished.connect(self.changed)
            return line
        box = QComboBox(placeholderText="Choose…")
        choices = [None] * (NoneType in types) + choices
        for choice in choices:
            text = ("yes" if choice else "no") if isinstance(choice, bool) else str(choice)
            box.addItem(_CHOICE_TEXTS.get(choice, text), choice)
        box.setCurrentIndex(choices.index(value) if value in choices else -1)
        box.currentIndexChanged.connect(lambda _: self.changed.emit())
        return box


def scrolling(height_em: float) -> QScrollArea:
    """For the many settings that few users need."""
    area = QScrollArea(widgetResizable=True)
    area.setFrameShape(QFrame.Shape.NoFrame)
    area.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
    area.setFocusPolicy(Qt.FocusPolicy.NoFocus)
    area.setMinimumHeight(theme.em(height_em))
    return area


def _types(annotation: Any) -> Iterator[Any]:
    """Each type or Literal that a setting may have."""
    origin = get_origin(annotation)
    if origin is Annotated:
        yield from _types(get_args(annotation)[0])
    elif origin in (Union, UnionType):
        for each in get_args(annotation):
            yield from _types(each)
    else:
        assert origin in (None, Literal), "a form has no field for a list or a table"
        yield annotation


def _unescaped(text: str) -> str:
    """A line end cannot be typed into a field, so it is written as in the ward file."""
    parts = text.split(_ESCAPES["\\"])
    for letter, escape in _ESCAPES.items():
        parts = [part.replace(escape, letter) for part in parts]
    return "\\".join(parts)


def _number(text: str) -> int | float | str:
    """What is no number goes on as text, for the settings to take or to refuse by name."""
    for convert in (int, float):
        try:
            return convert(text)
        except ValueError:
            continue
    return text
