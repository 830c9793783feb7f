"""Which file is to be opened, and how."""

from dataclasses import dataclass, replace
from pathlib import Path

from dsp.signals import Signal
from monitor.night.edits import LabLink
from storage.patient import PatientDetails
from storage.reader import ReadOptions


@dataclass(frozen=True)
class Request:
    """A file, and the answers to whatever it leaves open. It can be sent to another process."""

    path: Path
    options: ReadOptions = ReadOptions()
    signal: Signal | None = None
    channel: str | None = None
    spo2: str | None = None
    """The oximeter's channel, where its name does not say so."""
    lab: LabLink | None = None
    details: PatientDetails = PatientDetails()
    """These two outrank what was saved with the night's edits."""

    def answered(self, option: str, answer: str) -> "Request":
        """`option` is that of an AmbiguousInputError."""
        if option == "signal":
            return replace(self, signal=Signal(answer))
        if option == "channel":
            return replace(self, channel=answer)
        if option == "spo2":
            return replace(self, spo2=answer)
        return replace(self, options=self.options.answered(option, answer))
