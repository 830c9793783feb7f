"""What an examination can say: a pattern, or the reason why it has none."""

from enum import StrEnum


class Pattern(StrEnum):
    NORMAL = "normal"
    S3 = "s3"
    S4 = "s4"
    SYSTOLIC_MURMUR = "systolic_murmur"
    DIASTOLIC_MURMUR = "diastolic_murmur"

    @property
    def label(self) -> str:
        return self.replace("_", " ").capitalize()


FINDINGS = (Pattern.S3, Pattern.S4, Pattern.SYSTOLIC_MURMUR, Pattern.DIASTOLIC_MURMUR)
"""In the order of the network's outputs. Normal is the absence of them all."""
THRESHOLD = 0.5
"""For every finding, in a recording or a cycle. Training shifts each output to put its threshold here."""
SCORES_TITLE = f"Separate scores; a finding counts from {THRESHOLD:.2f}"


def score_text(probability: float) -> str:
    """Percentages would read as shares of one whole. Rounding down never shows certainty, or a false 0.50."""
    return f"{min(int(100 * probability), 99) / 100:.2f}"


class Reason(StrEnum):
    TOO_NOISY = "too_noisy"
    TOO_FAINT = "too_faint"
    TOO_SHORT = "too_short"
    TOO_LONG = "too_long"
    CLIPPED = "clipped"
    INTERRUPTED = "interrupted"
    UNSUITABLE_RATE = "unsuitable_rate"
    UNREADABLE_FILE = "unreadable_file"

    @property
    def sentence(self) -> str:
        """The cause and the cure, for people."""
        return _SENTENCES[self]


class Doubt(StrEnum):
    """Why a result should not be relied on, although the sound could be read."""

    BORDERLINE = "borderline"
    NOISY = "noisy"
    FEW_CYCLES = "few_cycles"

    @property
    def sentence(self) -> str:
        return _DOUBTS[self]


_DOUBTS = {
    Doubt.BORDERLINE: "The sound is on the border between two results. Listen to it, or record again.",
    Doubt.NOISY: "Noise could hide a faint finding, or pass for one. Keep quiet and record again.",
    Doubt.FEW_CYCLES: "Only a few heartbeats could be read. Record for 10 seconds or more.",
}
_SENTENCES = {
    Reason.TOO_NOISY: "No heartbeat stands out from the noise. Hold still, keep quiet and record again.",
    Reason.TOO_FAINT: "The heart is too faint, or there is no sound. Check the contact and record again.",
    Reason.TOO_SHORT: "The recording holds too few heartbeats. Record for 10 seconds or more.",
    Reason.TOO_LONG: "The recording is longer than 10 minutes. Cut out 10 to 30 seconds from one site.",
    Reason.CLIPPED: "The sound is so loud that it is clipped. Turn the gain down and record again.",
    Reason.INTERRUPTED: "Too much of the sound was lost. Check the link to the device and record again.",
    Reason.UNSUITABLE_RATE: "The sample rate is not between 400 Hz and 768 kHz. Record at 1 kHz or more.",
    Reason.UNREADABLE_FILE: "No sound could be read from the file. Copy or export it again.",
}
