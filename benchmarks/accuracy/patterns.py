"""The pattern network on recordings that it was not fitted to: python -m benchmarks patterns"""

from collections import Counter, defaultdict
from pathlib import Path

import soundfile

from dsp.patterns.examine import Examination, Pattern, PatternModel, examine
from dsp.pcg.auto import AutoPcg
from training import adults, circor
from training.parts import Part
from training.patterns.corpus import labels_of, manikin_part
from training.patterns.scores import MURMUR_WEIGHTS, Recalls, murmur_of

_UNREADABLE = "unreadable"


def _examine(path: Path, model: PatternModel) -> Examination:
    samples, rate_hz = soundfile.read(path)
    return examine(samples, rate_hz, model)


def murmurs(data: Path, part: Part, model: PatternModel) -> Recalls:
    return Recalls.of(
        (murmur := visit.facts["Murmur"], murmur == murmur_of([_examine(p, model) for p in visit.recordings]))
        for visit in circor.visits(data, part)
    )


def readability(data: Path, part: Part, model: PatternModel) -> Recalls:
    return Recalls.of(
        (
            "readable" if each.readable else _UNREADABLE,
            _examine(each.path, model).interpretable == each.readable,
        )
        for each in adults.recordings(data, part)
    )


def named_patterns(folder: Path, model: PatternModel) -> list[tuple[str, str]]:
    """Each clip's label, and what it was called."""
    return [
        (row["pattern"], _examine(path, model).pattern or _UNREADABLE)
        for path, row in labels_of(folder)
        if row["pattern"] and (folder.name != "manikin" or manikin_part(path) is Part.HELD_OUT)
    ]


def valve_disease(folder: Path, model: PatternModel) -> Recalls:
    """A control is right with no finding at any site, and at least one site read."""
    persons = defaultdict(list)
    for path, row in labels_of(folder):
        persons[row["patient_id"], row["N"] == "1"].append(_examine(path, model))
    outcomes = []
    for (_, healthy), sites in persons.items():
        found, read = any(site.findings for site in sites), any(site.interpretable for site in sites)
        outcomes.append(("controls", read and not found) if healthy else ("patients", found))
    return Recalls.of(outcomes)


def breath_sounds(folder: Path, model: PatternModel) -> Recalls:
    """They have no labels. Where the monitor never finds a rate, the result must not be normal."""
    sounds = [soundfile.read(path) for path in sorted(folder.glob("*.flac"))]
    return Recalls.of(
        ("recordings", examine(sound, rate_hz, model).pattern is not Pattern.NORMAL)
        for sound, rate_hz in sounds
        if not any(each.hr_bpm for each in AutoPcg(rate_hz).process(sound).readings)
    )


def _confusions(name: str, pairs: list[tuple[str, str]]) -> list[str]:
    counts, columns = Counter(pairs), [*Pattern, _UNREADABLE]
    return [
        "",
        f"| {name}: label, then what it was called | {' | '.join(columns)} |",
        "|---" * (len(columns) + 1) + "|",
        *(
            f"| {label} | {' | '.join(str(counts[label, column]) for column in columns)} |"
            for label in Pattern
            if any(labelled == label for labelled, _ in pairs)
        ),
    ]


def report(data: Path, model: PatternModel | None = None) -> str:
    model = model or PatternModel.shipped()
    lines = ["| recordings | measure | result | right |", "|---|---|---|---|"]
    for part in (Part.HELD_OUT, Part.DEVELOPMENT):
        recalls = murmurs(data, part, model)
        score = recalls.weighted(MURMUR_WEIGHTS)
        lines.append(f"| CirCor, {part} | weighted accuracy | {score:.3f} | {recalls} |")
    tables = []
    for folder, name in (("manikin", "Manikin, held-out"), ("yaseen", "Yaseen")):
        pairs = named_patterns(data / folder, model)
        recalls = Recalls.of((label, label == called) for label, called in pairs)
        lines.append(f"| {name} | mean recall | {recalls.mean_percent:.1f} % | {recalls} |")
        tables += _confusions(name, pairs)
    recalls = valve_disease(data / "bmd_hs", model)
    lines.append(f"| BMD-HS | mean recall | {recalls.mean_percent:.1f} % | {recalls} |")
    sounds = sorted((data / "not_heart").glob("*.flac"))
    recalls = Recalls.of(("sounds", not _examine(path, model).interpretable) for path in sounds)
    lines.append(f"| PASCAL, no heart | judged unreadable | {recalls.mean_percent:.0f} % | {recalls} |")
    recalls = breath_sounds(data / "lungs", model)
    lines.append(f"| ICBHI, no heart rate | not called normal | {recalls.mean_percent:.0f} % | {recalls} |")
    recalls = readability(data, Part.HELD_OUT, model)
    lines.append(
        f"| Held-out adults, readable or not | mean recall | {recalls.mean_percent:.1f} % | {recalls} |"
    )
    return "\n".join(lines + tables)
