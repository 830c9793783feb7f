"""Reports on one night, or on many: a PDF for each, and one table of their figures."""

import logging
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

from gui.report.pdf import write_report
from monitor.night.figures_table import Row, figures_row, write_table
from monitor.night.identity import ALIAS
from monitor.night.study import Request, Study
from monitor.night.summary import Summary, report_on
from storage.errors import CancelledError, StorageError, explaining
from storage.formats.domino_scoring import is_domino_scoring
from storage.new_file import check_new
from storage.progress import Progress, part_of
from storage.reader import ENDINGS, base_name
from storage.recording.database import ENDING

log = logging.getLogger(__name__)

TABLE_NAME = "figures.csv"


@dataclass
class Batch:
    written: list[Path] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)
    problems: list[str] = field(default_factory=list)
    """One for each night that has no figures. Its row says so too."""
    rows: list[Row] = field(default_factory=list)


def requests_for(request: Request) -> tuple[list[Request], list[str]]:
    """One for each night of a folder, and a note on the files that were passed over."""
    paths, passed_over = _nights_in(request.path) if request.path.is_dir() else ([request.path], 0)
    note = f"Other files left out: {passed_over}. Report on them by name, or from a folder of their own."
    return [replace(request, path=path) for path in paths], [note] * bool(passed_over)


def _nights_in(folder: Path) -> tuple[list[Path], int]:
    """By name, and how many files were passed over. Beside recordings, others are mostly their exports."""
    with explaining("list", folder):
        paths = sorted(path for path in folder.iterdir() if path.is_file() and not path.name.startswith("."))
    records = {path.stem for path in paths if path.suffix.lower() == ".hea"}
    imported = [
        path
        for path in paths
        if path.suffix.lower() in ENDINGS
        and path.name != TABLE_NAME
        and (
            path.suffix.lower() not in (".dat", ".mat")
            or records.isdisjoint([path.stem, path.stem.rpartition("_")[0]])
        )
    ]
    signal_files = [path for path in imported if not is_domino_scoring(path)]
    if found := [path for path in paths if path.suffix.lower() == ENDING] or signal_files:
        return found, len(imported) - len(found)
    raise StorageError(f"{folder} holds no night; name the folder that the ward records into.")


def report_one(
    study: Study, span_s: tuple[float, float], out: Path, anonymous: bool, progress: Progress | None = None
) -> tuple[Summary, list[str]]:
    """With what the user should know about it."""
    check_new(out)
    summary = report_on(study, span_s, part_of(progress, 0, 0.97), ALIAS if anonymous else None)
    return summary, summary.notes + write_report(summary, out, part_of(progress, 0.97, 1))


def report_many(
    requests: Sequence[Request],
    out: Path,
    span_of: Callable[[Study], tuple[float, float]],
    anonymous: bool = False,
    progress: Progress | None = None,
) -> Batch:
    """`out` is a folder, or a CSV file for the table alone. One night that fails stops no other."""
    is_table = out.suffix.lower() == ".csv"
    table, batch = out if is_table else out / TABLE_NAME, Batch()
    aliases = [f"night-{number:03}" for number in range(1, len(requests) + 1)]
    pdfs = [out / f"{name}.pdf" for name in (aliases if anonymous else _stems(requests))]
    _make_way(table, [] if is_table else pdfs)
    for number, (request, alias, pdf) in enumerate(zip(requests, aliases, pdfs, strict=True)):
        step = part_of(progress, number / len(requests), (number + 1) / len(requests))
        try:
            with Study(request, part_of(step, 0, 0.1)) as study:
                summary = report_on(
                    study, span_of(study), part_of(step, 0.1, 0.9), alias if anonymous else None
                )
            row = figures_row(summary)
            if not is_table:
                batch.notes += write_report(summary, pdf, part_of(step, 0.9, 1))
                batch.written.append(pdf)
        except CancelledError:
            for path in batch.written:
                path.unlink(missing_ok=True)
            raise
        except Exception as error:  # whatever is wrong with one night, the others are still wanted
            name = alias if anonymous else request.path.name
            problem = "It has no figures. Report on it alone to see why." if anonymous else _told(error)
            batch.rows.append({"night": name, "problem": problem})
            batch.problems.append(problem if name in problem else f"{name}: {problem}")
        else:
            batch.rows.append(row)
    write_table(batch.rows, table)
    batch.written.append(table)
    return batch


def _told(error: Exception) -> str:
    if isinstance(error, StorageError):
        return str(error)
    log.error("a night's report failed", exc_info=error)
    return f"Bedbeat failed on it ({error!r:.200}). Please report this."


def _stems(requests: Sequence[Request]) -> list[str]:
    """Files that differ only in their ending keep it."""
    stems = [base_name(request.path).casefold() for request in requests]
    return [
        base_name(request.path) if stems.count(stem) == 1 else request.path.name
        for request, stem in zip(requests, stems, strict=True)
    ]


def _make_way(table: Path, pdfs: list[Path]) -> None:
    if pdfs:
        with explaining("make the folder", table.parent):
            table.parent.mkdir(0o700, parents=True, exist_ok=True)
    for path in (table, *pdfs):
        check_new(path)
