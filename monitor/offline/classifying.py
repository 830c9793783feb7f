"""Which pattern model is in use, the examination of a file, and its result for people and programs."""

import json
import os
from pathlib import Path
from typing import Any

from dsp.patterns.examine import Examination, ModelError, Pattern, PatternModel, examine
from dsp.patterns.names import FINDINGS, SCORES_TITLE, score_text
from dsp.patterns.readability import unfit_size
from monitor.model.folders import config_folder
from storage.new_file import replace_file
from storage.reader import Channel, SignalFile


def _choice_file() -> Path:
    return config_folder() / "pattern-model"


def chosen_model() -> PatternModel:
    """Raises ModelError if the user's model has gone: another is never used in silence."""
    try:
        path = Path(os.fsdecode(_choice_file().read_bytes()))
    except FileNotFoundError:
        return PatternModel.shipped()
    try:
        return PatternModel.load(path)
    except ModelError as error:
        raise ModelError(f"{error} 'bedbeat train --use-shipped' goes back to the shipped model.") from error


def choose_model(path: Path | None) -> None:
    """Remembers a user's model, if it loads. None goes back to the shipped one."""
    if path is None:
        _choice_file().unlink(missing_ok=True)
        return
    PatternModel.load(path)
    replace_file(_choice_file(), os.fsencode(path.resolve()))


def examine_channel(file: SignalFile, channel: Channel, model: PatternModel) -> Examination:
    if reason := unfit_size(channel.length, channel.rate_hz):
        return Examination(False, reason)
    return examine(file.read(channel, 0, channel.length), channel.rate_hz, model)


def write_json(path: Path, examination: Examination, model: PatternModel, origin: str = "") -> None:
    """The file appears only when it is whole."""
    replace_file(path, (json.dumps(as_json(examination, model, origin)) + "\n").encode("ascii"))


def as_json(examination: Examination, model: PatternModel, origin: str = "") -> dict[str, Any]:
    """Every probability of an unreadable sound is 0."""
    cycles = [
        {"start": cycle.start_s, "end": cycle.end_s, "probabilities": _rounded(cycle.probabilities)}
        for cycle in examination.cycles
    ]
    return {
        "interpretable": examination.interpretable,
        "reason": examination.reason,
        "pattern": examination.pattern,
        "doubt": examination.doubt,
        "probabilities": _rounded(examination.probabilities),
        "findings": examination.findings,
        "hr": examination.hr_bpm,
        "model": model.name,
        "evidence": model.evidence[examination.pattern] if examination.pattern else None,
        "origin": origin or None,
        "cycles": cycles,
    }


def _rounded(probabilities: dict[Pattern, float]) -> dict[Pattern, float]:
    return {pattern: round(probabilities.get(pattern, 0.0), 4) for pattern in Pattern}


def summarise(examination: Examination, model: PatternModel) -> list[str]:
    """A headline, then its details."""
    if examination.reason:
        return [f"cannot be read ({examination.reason.replace('_', ' ')})", examination.reason.sentence]
    named = examination.findings or (Pattern.NORMAL,)
    result, doubt = " + ".join(pattern.label for pattern in named), examination.doubt
    return [
        f"{f'Doubtful: {result}' if doubt else result}, {examination.hr_bpm:.0f} bpm",
        *([doubt.sentence] if doubt else []),
        *(
            f"{pattern.label}: in {len(examination.cycles_showing(pattern))} of {len(examination.cycles)} "
            f"cycles. {model.evidence[pattern]}"
            for pattern in named
        ),
        f"{SCORES_TITLE}: "
        + ", ".join(f"{each.label} {score_text(examination.probabilities[each])}" for each in FINDINGS),
    ]
