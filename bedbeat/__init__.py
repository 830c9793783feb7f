"""Bedbeat's Python interface. Every other package is internal. It is not a certified medical device."""

from bedbeat.analysis import StreamingDetector, analyze, screen_beats
from bedbeat.classification import Classification, Cycle, classify
from bedbeat.files import export, open_signals
from bedbeat.reporting import Report, report
from bedbeat.results import Alarm, Event, Result, Update, Vitals
from dsp.apnoea.screening import Apnoea
from dsp.methods import METHODS
from monitor.night.sleep import Sleep
from monitor.offline.desaturations import Desaturation
from monitor.offline.oxygen import Oxygen
from storage.errors import AmbiguousInputError, StorageError
from storage.signal_file import Annotation, Channel, SignalFile

__all__ = [
    "METHODS",
    "Alarm",
    "AmbiguousInputError",
    "Annotation",
    "Apnoea",
    "Channel",
    "Classification",
    "Cycle",
    "Desaturation",
    "Event",
    "Oxygen",
    "Report",
    "Result",
    "SignalFile",
    "Sleep",
    "StorageError",
    "StreamingDetector",
    "Update",
    "Vitals",
    "analyze",
    "classify",
    "export",
    "open_signals",
    "report",
    "screen_beats",
]
