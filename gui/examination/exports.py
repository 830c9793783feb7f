"""Saves an examination as PDF, and a take as WAV."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
from PySide6.QtWidgets import QWidget

from gui.background import run_in_background
from gui.examination.casebook import Casebook, load
from gui.text import tell
from storage.errors import explain_os_error
from storage.examinations import KeptExamination, Sound, Take, wav_bytes
from storage.new_file import replace_file


def file_name(take: Take, *parts: str) -> str:
    return "-".join(filter(None, [take.origin, "heart", f"{take.time.astimezone():%Y-%m-%d-%H%M}", *parts]))


def save_pdf(
    parent: QWidget,
    book: Casebook,
    examination: KeptExamination,
    patient: str,
    path: Path,
    done: Callable[[Path], object],
) -> None:
    at_hand, history = book.in_memory(), list(book.history)

    def content() -> bytes:
        from gui.examination.pdf import examination_pdf

        takes = examination.sites.values()
        shown = {take.site: at_hand.get(take.id) or load(book.folder, examination, take) for take in takes}
        return examination_pdf(examination, shown, history, patient)

    _save(parent, path, content, done)


def save_wav(parent: QWidget, take: Take, sound: Sound, path: Path, done: Callable[[Path], object]) -> None:
    """16 bits, as any player takes. A gap is filled with the mean, which is silence."""

    def content() -> bytes:
        known = sound.samples[np.isfinite(sound.samples)]
        filled = np.nan_to_num(sound.samples, nan=known.mean() if len(known) else 0.0)
        counts = np.round(filled * 32768).clip(-32768, 32767).astype(np.int16)
        return wav_bytes(counts, sound.rate_hz, take.origin)

    _save(parent, path, content, done)


def _save(parent: QWidget, path: Path, content: Callable[[], bytes], done: Callable[[Path], object]) -> None:
    def report(error: Exception | None) -> None:
        if error is None:
            done(path)
        else:
            tell(
                parent,
                "Not saved",
                str(explain_os_error(error, "write", path) if isinstance(error, OSError) else error),
            )

    run_in_background(parent, lambda: replace_file(path, content()), report)
