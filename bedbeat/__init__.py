"""Bedbeat's Python interface. Every other package is internal. It is not a certified medical device."""

from bedbeat.analysis import StreamingDetector, analyze
from bedbeat.classification import Classification, Cycle, classify
from bedbeat.files import export, open_signals
from bedbeat.results import Alarm, Event, Result, Update, Vitals
from dsp.methods import METHODS
from monitor.offline.oxygen import Desaturation, Oxygen
from storage.errors import AmbiguousInputError, StorageError
from storage.signal_file import Annotation, Channel, SignalFile

__all__ = [
    "METHODS",
    "Alarm",
    "AmbiguousInputError",
    "Annotation",
    "Channel",
    "Classification",
    "Cycle",
    "Desaturation",
    "Event",
    "Oxygen",
    "Result",
    "SignalFile",
    "StorageError",
    "StreamingDetector",
    "Update",
    "Vitals",
    "analyze",
    "classify",
    "export",
    "open_signals",
]
