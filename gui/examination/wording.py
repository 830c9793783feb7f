"""What the window and the PDF say of a take."""

from dsp.patterns.names import Pattern, score_text
from storage.examinations import Finding, KeptExamination, Site, Take

DISCLAIMER = "A screening aid, not a diagnosis. Bedbeat is not a certified medical device."
RATE_TITLE = "Heart rate, mean of the readable sites"


def result(take: Take) -> str:
    if take.reason:
        return f"Record again ({take.reason.replace('_', ' ')})"
    named = " + ".join(finding.pattern.label for finding in take.findings)
    return f"Doubtful: {named}" if take.doubt else named


def headline(take: Take) -> str:
    """A score would make a doubtful result look sure, and a normal one look like proof of health."""
    if take.reason or take.doubt or take.findings[0].pattern is Pattern.NORMAL:
        return result(take)
    named = (
        f"{finding.pattern.label} (score {score_text(finding.probability)})" for finding in take.findings
    )
    return " + ".join(named)


def details(take: Take) -> list[str]:
    if take.reason:
        return [take.reason.sentence]
    doubt = [take.doubt.sentence] if take.doubt else []
    return doubt + [_basis(finding, len(take.cycles)) for finding in take.findings]


def facts(take: Take) -> str:
    state = "Not readable" if take.reason else f"Readable, {take.hr_bpm:.0f} bpm"
    return f"{state}  ·  {take.duration_s:.0f} s at {take.time.astimezone():%H:%M}  ·  Model: {take.model}"


def when(examination: KeptExamination) -> str:
    return f"{examination.takes[0].time.astimezone():%Y-%m-%d %H:%M}"


def entry(examination: KeptExamination) -> str:
    readable = sum(take.reason is None for take in examination.sites.values())
    origin = f", {examination.origin}" if examination.origin else ""
    return f"{when(examination)}: {readable} of {len(Site)} sites{origin}"


def _basis(finding: Finding, cycles: int) -> str:
    return f"{finding.pattern.label} in {len(finding.cycles)} of {cycles} cycles. {finding.evidence}"
