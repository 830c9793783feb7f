"""Works through the files of one command on every core, and tells of each in the order given."""

import gc
import multiprocessing
import os
import signal
import sys
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from concurrent.futures import ProcessPoolExecutor, wait
from contextlib import closing, contextmanager, nullcontext, suppress
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import Any

import click

from cli.errors import FAILED, WRONG_USAGE, describe, printable, warn
from cli.night_options import progress_bar
from storage.errors import AmbiguousInputError, StorageError
from storage.progress import Progress, part_of
from storage.reader import base_name

_MOST_WORKERS = 8
_WORTH_WORKERS_FILES, _WORTH_WORKERS_BYTES = 24, 8_000_000
_LARGER_THAN_ANY_ARRAY = 30_000_000
_BAR_EVERY_S = 0.5


@dataclass
class Outcome:
    """What there is to say of one file."""

    summary: str = ""
    notes: list[str] = field(default_factory=list)
    status: int = 0

    def fail(self, path: Path, error: Exception, *, is_usage: bool = False) -> None:
        message = describe(error)
        self.notes.append(f"bedbeat: {message if path.name in message else f'{path}: {message}'}")
        self.status = WRONG_USAGE if is_usage or isinstance(error, AmbiguousInputError) else FAILED


FileWork = Callable[[Path, Path | None, Progress | None], Outcome]
"""Takes a file and its JSON file, if any. With no progress it may show a bar. It must bear pickling."""


@dataclass(frozen=True)
class _Job:
    """Files that would write the same JSON file. The first that can be read takes it."""

    files: list[Path]
    out: Path | None

    def run(self, work: FileWork, progress: Progress | None) -> list[Outcome]:
        outcomes, owner = [], None
        for path in self.files:
            name = f"{base_name(path)}.json"
            if owner in (None, path):
                outcome = work(path, self.out / name if self.out else None, progress)
                owner = owner if outcome.status else path
            else:
                outcome = Outcome()
                outcome.fail(
                    path, StorageError(f"An earlier file has already taken {name}. Use another --out.")
                )
            outcomes.append(outcome)
        gc.collect(1)  # PyAV's buffers hang in cycles
        return outcomes


def run_on_files(work: FileWork, files: Sequence[Path], out: Path | None, verb: str) -> list[int]:
    """Returns the files' exit statuses. With a folder for the results, the files share one bar."""
    jobs: dict[object, _Job] = {}
    for number, path in enumerate(files):
        jobs.setdefault(base_name(path).casefold() if out else number, _Job([], out)).files.append(path)
    if out:
        out.mkdir(parents=True, exist_ok=True)
    _keep_freed_memory()
    statuses = []
    with _shared_bar(verb, len(files) if out else 0) as (progress, say):
        workers = min(_workers_for(files), len(jobs))
        run = partial(_in_workers, workers) if workers > 1 else _one_by_one
        with closing(run(work, list(jobs.values()), progress)) as outcomes:
            for outcome in outcomes:
                for note in outcome.notes:
                    say(note)
                if outcome.summary:
                    click.echo(outcome.summary)
                statuses.append(min(outcome.status, FAILED) if len(files) > 1 else outcome.status)
    return statuses


def _keep_freed_memory() -> None:
    """Until it has freed a larger block, glibc hands each array back to the system and faults it in anew."""
    bytes(_LARGER_THAN_ANY_ARRAY)


@contextmanager
def _shared_bar(verb: str, count: int) -> Iterator[tuple[Progress | None, Callable[[str], None]]]:
    """On a terminal. Notes wait for its end, or they would break it."""
    if count < 2 or not sys.stderr.isatty():
        yield None, warn
        return
    notes: list[str] = []
    try:
        with progress_bar(f"{verb} {count:,} files") as progress:
            yield progress, notes.append
            progress(1)
    finally:
        for note in notes:
            warn(note)


def _one_by_one(
    work: FileWork, jobs: list[_Job], progress: Progress | None
) -> Generator[Outcome, None, None]:
    for done, job in enumerate(jobs):
        yield from job.run(work, part_of(progress, done / len(jobs), (done + 1) / len(jobs)))


def _workers_for(files: Sequence[Path]) -> int:
    if len(files) < _WORTH_WORKERS_FILES and sum(map(_size, files)) < _WORTH_WORKERS_BYTES:
        return 1
    cores = len(os.sched_getaffinity(0)) if sys.platform == "linux" else os.cpu_count() or 1
    return min(cores, _MOST_WORKERS)


def _size(path: Path) -> int:
    with suppress(OSError):  # the work itself says what is wrong
        return path.stat().st_size
    return 0


def _in_workers(
    workers: int, work: FileWork, jobs: list[_Job], progress: Progress | None
) -> Generator[Outcome, None, None]:
    forks = sys.platform == "linux" and threading.active_count() == 1
    if forks:
        import dsp.streaming  # noqa: F401 - scipy takes a second to load, and forks share it

        gc.freeze()  # or a fork's collector would copy every page that it visits
    context: Any = multiprocessing.get_context("fork" if forks else "spawn")
    shares, cancelled = context.RawArray("f", len(jobs)), context.RawValue("b")
    pool = ProcessPoolExecutor(workers, context, _begin, (work, shares, cancelled))
    try:
        futures = [pool.submit(_work_on, *numbered) for numbered in enumerate(jobs)]
        for number, future in enumerate(futures):
            label = printable(jobs[number].files[0].name)
            with nullcontext(progress) if progress else progress_bar(label) as show:
                while not wait([future], _BAR_EVERY_S).done:
                    show(sum(shares[:]) / len(jobs) if progress else shares[number])
                show(sum(shares[:]) / len(jobs) if progress else 1)
            yield from future.result()
    finally:
        cancelled.value = True
        pool.shutdown(cancel_futures=True)


_shared: tuple[FileWork, Any, Any]
"""In a worker: the work, the share done of each job, and whether to stop."""


def _begin(work: FileWork, shares: Any, cancelled: Any) -> None:
    global _shared
    _shared = work, shares, cancelled
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl+C reaches the parent too, which then cancels
    threading.Thread(target=_end_with_parent, daemon=True).start()


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(FAILED)


def _work_on(number: int, job: _Job) -> list[Outcome]:
    work, shares, cancelled = _shared

    def progress(share: float) -> bool:
        shares[number] = max(shares[number], share)
        return not cancelled.value

    outcomes = job.run(work, progress)
    shares[number] = 1
    return outcomes
