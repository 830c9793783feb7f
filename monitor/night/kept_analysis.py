"""Keeps an imported file's analysis beside it, so that it need not be made again at the next opening."""

import contextlib
import shutil
from dataclasses import replace
from importlib import metadata
from pathlib import Path

from dsp.signals import Signal
from monitor.night.study import Study
from storage.errors import AmbiguousInputError, StorageError, explaining
from storage.new_file import replacing
from storage.recording.entries import State
from storage.recording.reading import Recording


def analysis_path(path: Path) -> Path:
    return path.with_name(f"{path.name}.analysis")


def origins_of(study: Study) -> dict[str, object]:
    """All that an analysis depends on. It is stored with the findings."""
    request, signals = (
        study.request,
        {signal.value: channel.name for signal, channel in study.signals().items()},
    )
    return {"source": _source(study), "answers": [request.signal, request.channel], "signals": signals}


def keep(study: Study, findings: Path) -> None:
    path = analysis_path(study.file.path)
    with explaining("write", path), replacing(path) as draft:
        shutil.copyfile(findings, draft)


def take_kept(study: Study) -> None:
    """Gives the study the findings that were kept, if they are whole and of this very file."""
    if study.findings or not analysis_path(study.file.path).is_file():
        return
    with contextlib.suppress(StorageError, OSError, LookupError, TypeError, ValueError):
        kept = Recording(analysis_path(study.file.path))
        origins = kept.info.settings
        if origins["source"] == _source(study) and kept.state is State.CLOSED and not kept.damage():
            _take_answers(study, *origins["answers"])
            study.findings = kept if origins == origins_of(study) else None


def _take_answers(study: Study, signal: str | None, channel: str | None) -> None:
    """What the user answered then is not asked again."""
    try:
        study.signals()
    except AmbiguousInputError:
        request = study.request
        signal_then = Signal(signal) if signal else None
        study.request = replace(
            request, signal=request.signal or signal_then, channel=request.channel or channel
        )


def _source(study: Study) -> list[object]:
    """A newer Bedbeat analyses the file anew."""
    stat, channels = study.file.path.stat(), [[c.name, c.rate_hz, c.length] for c in study.file.channels]
    options = study.request.options
    reading = [study.request.spo2, options.sheet, options.block, options.decimal]
    return [_version(), stat.st_size, stat.st_mtime_ns, channels, reading]


def _version() -> str | None:
    return next((package.version for package in metadata.distributions(name="bedbeat")), None)
