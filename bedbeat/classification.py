"""The pattern of a heart sound. It is a screening aid, not a diagnosis."""

import json
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, cast

from numpy.typing import ArrayLike

from bedbeat import arguments
from bedbeat.arguments import AnyPath, File
from bedbeat.results import from_json
from storage.sound_channel import sound_channel


@dataclass(frozen=True, slots=True)
class Cycle:
    start: float
    end: float
    probabilities: dict[str, float]


@dataclass(frozen=True, kw_only=True)
class Classification:
    """Attributes are named as the JSON keys of `bedbeat classify`."""

    interpretable: bool
    reason: str | None
    """Why the sound cannot be read. It then has no pattern, and every probability is 0."""
    pattern: str | None
    probabilities: dict[str, float]
    findings: list[str]
    hr: float | None
    model: str
    evidence: str | None
    """How well the model is known to find this pattern."""
    origin: str | None
    doubt: str | None = None
    """Why the pattern should be taken with care."""
    cycles: list[Cycle] = field(repr=False)


def classify(
    samples: ArrayLike | File,
    rate_hz: float | None = None,
    *,
    channel: str | int | None = None,
    model: AnyPath | None = None,
    **reading: Any,
) -> Classification:
    """Classify an array with its `rate_hz`, a path, or a file from `open_signals`.

    `model` is a file from `bedbeat train`. Without it, the model is the one that the monitor uses.
    """
    # These bring in scipy and onnxruntime, which `import bedbeat` should not wait for.
    from dsp.patterns.examine import ModelError, PatternModel, examine
    from monitor.offline.classifying import as_json, chosen_model, examine_channel

    try:
        loaded = chosen_model() if model is None else PatternModel.load(Path(model))
        if arguments.is_file(samples):
            with arguments.opened(samples, rate_hz, reading) as file:
                sound = sound_channel(file, None if channel is None else str(channel))
                found = as_json(examine_channel(file, sound, loaded), loaded, file.origin)
        else:
            arguments.refuse_unused("samples", channel=channel, **reading)
            array = arguments.as_samples(arguments.one_channel(cast(ArrayLike, samples)))
            found = as_json(examine(array, arguments.checked_rate(rate_hz), loaded), loaded)
    except ModelError as error:
        raise ValueError(str(error)) from None
    plain = json.loads(json.dumps(found))  # so that names are plain strings, and tuples are lists
    return from_json(Classification, plain | {"cycles": [from_json(Cycle, each) for each in plain["cycles"]]})
