"""Export to the format that a file's ending names."""

import importlib
from pathlib import Path

from storage.errors import StorageError
from storage.export.kinds import EXPORT_ENDINGS, WRITERS
from storage.export.selection import ExportOptions, Selection
from storage.new_file import check_new, new_file
from storage.progress import Progress, part_of, report
from storage.review.timeline import Timeline

__all__ = ["ExportOptions", "check_export", "export"]

_READING_SHARE = 0.25
_EVERYTHING = ExportOptions()


def check_export(path: Path, options: ExportOptions) -> None:
    """Refuses, before long work begins, what `export` would refuse."""
    ending = path.suffix.lower()
    if ending not in WRITERS:
        raise StorageError(f"Cannot tell the format of {path.name}; end it in {', '.join(EXPORT_ENDINGS)}.")
    if options.table != "signals" and ending != ".csv":
        raise StorageError(f"A table of {options.table} is written as CSV; end the name in .csv.")
    check_new(path)


def export(
    timeline: Timeline, path: Path, options: ExportOptions = _EVERYTHING, progress: Progress | None = None
) -> list[str]:
    """Write `path`, whole or not at all, and return what the user should know about it."""
    check_export(path, options)
    module, function = WRITERS[path.suffix.lower()].split(".")
    write = getattr(importlib.import_module(f"storage.export.{module}"), function)
    with new_file(path) as draft:
        # Before the span is chosen, since salvage may find the night to be longer or shorter.
        timeline.damage(part_of(progress, 0, _READING_SHARE))
        selection = Selection(timeline, options)
        selection.prepare(part_of(progress, 0, _READING_SHARE))
        write(selection, draft, part_of(progress, _READING_SHARE, 1))
        report(progress, 1)
    return selection.notes
