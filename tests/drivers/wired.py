"""A simulated device joined to its protocol, in simulated time."""

from datetime import datetime, timedelta

import numpy as np

from drivers.catalog import make_protocol, make_simulator
from drivers.events import Report, SampleBlock
from drivers.settings import DEVICE_TYPES
from drivers.simulated.faults import ALWAYS, Faults
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.rig import Simulator

STEP_S = 0.1
EVENING = datetime(2026, 1, 5, 22)  # noqa: DTZ001


def settings_of(table=None, **keys):
    table = {**(table or {}), **keys}
    return DEVICE_TYPES[table["type"]].model_validate({"port": "x"} | table)


def samples(events, signal=None):
    found = [e.samples for e in events if isinstance(e, SampleBlock) and signal in (None, e.signal)]
    return np.concatenate(found).tolist() if found else []


def reports(events):
    return [event for event in events if isinstance(event, Report)]


def values(events, key):
    return [value for report in reports(events) if (value := report.values().get(key)) is not None]


def ask(protocol, t):
    return protocol.due(t, EVENING + timedelta(seconds=t))


class Wired:
    def __init__(self, settings, patient=None, device=None):
        self.protocol = make_protocol([settings])
        self.faults = Faults(outage=ALWAYS)
        self.sent = self.received = b""
        self.t = 0.0
        device = device or make_simulator([settings], patient or SyntheticPatient())
        self._simulator = Simulator(device, self, self.faults)
        self._events = []

    def run(self, seconds):
        self._events = []
        for _ in range(round(seconds / STEP_S)):
            self.t = round(self.t + STEP_S, 3)
            self._simulator.step(self.t)
        return self._events

    def read(self):
        request = ask(self.protocol, self.t)
        self.sent += request
        return request

    def write(self, data):
        self.received += data
        self._events += self.protocol.feed(data)

    def set_plugged(self, plugged):
        pass
