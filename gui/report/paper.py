"""A4 pages that are filled from the top. Lengths are in tenths of a millimetre, and text is never markup."""

import contextlib
import math
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import TYPE_CHECKING

from PySide6.QtCore import QBuffer, QMarginsF, QRectF, Qt
from PySide6.QtGui import (
    QColor,
    QFont,
    QFontDatabase,
    QFontMetricsF,
    QGuiApplication,
    QPagedPaintDevice,
    QPageSize,
    QPainter,
    QPdfWriter,
    QTextLayout,
)

from gui import theme
from storage.errors import StorageError
from storage.progress import Progress, report

if TYPE_CHECKING:
    from PySide6.QtPrintSupport import QPrinter

Drawing = Callable[[QPainter], object]

INK, GREY, RULE, TINT = map(QColor, ("#14181d", "#5b6570", "#c5ccd3", "#eef1f4"))
LEFT, WIDTH, TOP, BOTTOM = 160.0, 1780.0, 150.0, 2790.0
BETWEEN_HALVES = 60.0
HALF = (WIDTH - BETWEEN_HALVES) / 2

_DOTS_AN_INCH = 254
_CELL_GAP = 20
_FROM_OTHER_FONT = re.compile("[\u2e80-\ud7ff] ")


@dataclass(frozen=True)
class Style:
    size: int = 30
    colour: QColor = field(default_factory=lambda: INK)
    bold: bool = False
    align: Qt.AlignmentFlag = Qt.AlignmentFlag.AlignLeft

    @property
    def font(self) -> QFont:
        font = QFont(QGuiApplication.font())
        font.setPixelSize(self.size)
        font.setBold(self.bold)
        font.setHintingPreference(QFont.HintingPreference.PreferNoHinting)
        with contextlib.suppress(TypeError):  # Qt 6.7 cannot make the tag
            font.setFeature(QFont.Tag("liga"), 0)  # or a search of the PDF misses every word with "fi"
        return font


BODY, LABEL, STRONG = Style(28), Style(28, GREY), Style(28, bold=True)
SMALL, HEADING, TITLE = Style(23, GREY), Style(33, bold=True), Style(56, bold=True)
_CELL = Style(25)


def put_text(painter: QPainter, box: QRectF, text: str, style: Style) -> None:
    painter.setFont(style.font)
    painter.setPen(style.colour)
    flags = style.align | Qt.TextFlag.TextDontClip
    if style.align != Qt.AlignmentFlag.AlignLeft or not _FROM_OTHER_FONT.search(text):
        painter.drawText(box, flags, text)
        return
    # A space drawn with a word of another font could not be copied or searched for.
    for word in text.split(" "):
        painter.drawText(box, flags, word)
        box = box.translated(QFontMetricsF(painter.font()).horizontalAdvance(f"{word} "), 0)


class Paper:
    """Drawings are gathered first, since every page's foot tells how many pages there are.

    It may be used from any thread.
    """

    def __init__(self, title: str) -> None:
        """`title` is that of the PDF, which a viewer shows in its window."""
        if not QFontDatabase.families():
            raise StorageError(
                "No font is installed, so the PDF would be blank; install one, such as DejaVu."
            )
        # Through memory, since Qt tells nobody when a disk fills up.
        self._output = QBuffer()
        self._output.open(QBuffer.OpenModeFlag.WriteOnly)
        self._letters: set[str] = set()
        self.writer = QPdfWriter(self._output)
        self.writer.setTitle(title)
        self.writer.setPageSize(QPageSize(QPageSize.PageSizeId.A4))
        self.writer.setPageMargins(QMarginsF())
        self.writer.setResolution(_DOTS_AN_INCH)
        self.writer.setCreator("Bedbeat")
        self.pages: list[list[Drawing]] = [[]]
        self.y = TOP

    def add(self, drawing: Drawing) -> None:
        self.pages[-1].append(drawing)

    def make_room(self, height: float) -> bool:
        """Returns whether that took a new page."""
        if self.y + height <= BOTTOM or self.y == TOP:
            return False
        self.new_page()
        return True

    def new_page(self) -> None:
        self.pages.append([])
        self.y = TOP

    def lines(self, text: str, width: float, style: Style) -> list[str]:
        """Broken between words where that is possible, and anywhere where it is not."""
        self._letters.update(text)
        metrics, lines = QFontMetricsF(style.font, self.writer), [""]
        if metrics.horizontalAdvance(whole := " ".join(text.split())) <= width:
            return [whole]
        for word in text.split():
            if metrics.horizontalAdvance(joined := f"{lines[-1]} {word}".strip()) <= width:
                lines[-1] = joined
                continue
            lines += [""] if lines[-1] else []
            for letter in word:
                lines += [""] if lines[-1] and metrics.horizontalAdvance(lines[-1] + letter) > width else []
                lines[-1] += letter
        return lines

    def row(
        self,
        cells: Sequence[tuple[str, float, Style]],
        *,
        left: float = LEFT,
        fill: QColor | None = None,
        ruled: bool = False,
        on_new_page: Callable[[], object] = lambda: None,
    ) -> None:
        """Each cell has its text, width and style. A row too long for a page goes on over the next."""
        columns = [self.lines(text, width - _CELL_GAP, style) for text, width, style in cells]
        line_height = 1.36 * max(style.size for *_, style in cells)
        count, full_width = max(map(len, columns)), sum(width for _, width, _ in cells)
        for number in range(count):
            if self.make_room(line_height * (1 if number else min(count, 8))):
                on_new_page()
            x = left
            if fill is not None:
                self.fill(QRectF(left - 8, self.y - 4, full_width + 16, line_height + 4), fill)
            for lines, (_, width, style) in zip(columns, cells, strict=True):
                if number < len(lines):
                    box = QRectF(x, self.y, width, line_height)
                    self.add(partial(put_text, box=box, text=lines[number], style=style))
                x += width
            self.y += line_height
        if ruled:
            self.fill(QRectF(left, self.y, full_width, 1), RULE)
        self.y += 6 if ruled else 2

    def fitted(self, text: str, width: float, style: Style) -> str:
        """Shortened to one line of a cell."""
        self._letters.update(text)
        metrics = QFontMetricsF(style.font, self.writer)
        return metrics.elidedText(" ".join(text.split()), Qt.TextElideMode.ElideRight, width - _CELL_GAP - 2)

    def line(
        self, cells: Sequence[tuple[str, float, Style]], *, left: float = LEFT, ruled: bool = False
    ) -> None:
        """A row that is never higher than one line."""
        self.row([(self.fitted(*cell), *cell[1:]) for cell in cells], left=left, ruled=ruled)

    def fill(self, box: QRectF, colour: QColor) -> None:
        self.add(lambda painter: painter.fillRect(box, colour))

    def banner(self, text: str) -> None:
        """Labels simulated and replayed data."""
        self.row([(text, WIDTH, Style(30, QColor("white"), bold=True))], fill=theme.NOT_REAL.darker(130))
        self.y += 12

    def heading(self, text: str, *, left: float = LEFT, width: float = WIDTH, keep: float = 130) -> None:
        """`keep` is the room that must follow on the same page."""
        self.y += 22
        self.make_room(50 + keep)
        self.row([(text, width, HEADING)], left=left)
        self.fill(QRectF(left, self.y - 3, width, 2.5), INK)
        self.y += 8

    def fitted_table(
        self, headings: Sequence[str], rows: Sequence[Sequence[str]], *, groups_of: int = 0
    ) -> None:
        """Each column is as wide as its text needs. The spare room sets any groups of columns apart."""
        metrics = QFontMetricsF(_CELL.font, self.writer)
        columns = ([*heading.split(), *cells] for heading, *cells in zip(headings, *rows, strict=True))
        needs = [max(map(metrics.horizontalAdvance, set(texts))) + _CELL_GAP + 4 for texts in columns]
        shares = [4 if groups_of and not (place + 1) % groups_of else 1 for place in range(len(needs))]
        scale, spare = min(WIDTH / sum(needs), 1), max(WIDTH - sum(needs), 0) / sum(shares)
        widths = [need * scale + spare * share for need, share in zip(needs, shares, strict=True)]
        self.table(headings, widths, rows, math.floor(_CELL.size * scale**1.2))

    def table(
        self,
        headings: Sequence[str],
        widths: Sequence[float],
        rows: Sequence[Sequence[str]],
        size: int = _CELL.size,
    ) -> None:
        def head() -> None:
            self.row(
                [(text, w, Style(size - 2, GREY)) for text, w in zip(headings, widths, strict=True)],
                ruled=True,
            )

        head()
        for row in rows:
            cells = [(text, width, Style(size)) for text, width in zip(row, widths, strict=True)]
            self.row(cells, ruled=True, on_new_page=head)

    def finish(
        self, whose: Sequence[str], disclaimer: str, *, made: str = "", progress: Progress | None = None
    ) -> bytes:
        """The PDF. The foot of every page says whose it is, in these parts, and which page it is."""
        with QPainter(self.writer) as painter:
            self._paint(painter, self.writer, whose, disclaimer, made, progress)
        return bytes(self._output.data().data())

    def print_on(self, whose: Sequence[str], disclaimer: str, printer: "QPrinter") -> bool:
        """The same pages on a printer, whatever its paper. Returns whether it took them."""
        printer.setFullPage(True)
        painter, page = QPainter(), self.writer.pageLayout().fullRectPixels(_DOTS_AN_INCH)
        if not painter.begin(printer):
            return False
        with painter:
            scale = min(printer.width() / page.width(), printer.height() / page.height())
            painter.scale(scale, scale)
            self._paint(painter, printer, whose, disclaimer)
        return True

    def _paint(
        self,
        painter: QPainter,
        device: QPagedPaintDevice,
        whose: Sequence[str],
        disclaimer: str,
        made: str = "",
        progress: Progress | None = None,
    ) -> None:
        bold = replace(SMALL, bold=True)
        foot = " · ".join(self.fitted(part, 780, bold) for part in whose if part)
        upper, lower = (QRectF(LEFT, BOTTOM + below, WIDTH, 34) for below in (30, 64))
        for number, drawings in enumerate(self.pages, 1):
            if number > 1:
                device.newPage()
            for draw in drawings:
                draw(painter)
            page = " · ".join(filter(None, [made, f"Page {number} of {len(self.pages)}"]))
            put_text(painter, upper, foot, bold)
            put_text(painter, upper, page, replace(SMALL, align=Qt.AlignmentFlag.AlignRight))
            put_text(painter, lower, disclaimer, SMALL)
            report(progress, number / len(self.pages))

    def font_notes(self) -> list[str]:
        """What the user should know about letters that came out as empty boxes."""
        missing = "".join(
            c for c in sorted(self._letters) if c.isalpha() and not c.isascii() and _is_missing(c)
        )
        note = f"No font here has the letters {missing[:20]}; install Nanum or Noto, and make it again."
        return [note] if missing else []


def _is_missing(letter: str) -> bool:
    layout = QTextLayout(letter, BODY.font)
    layout.beginLayout()
    layout.createLine()
    layout.endLayout()
    return any(0 in run.glyphIndexes() for run in layout.glyphRuns())
