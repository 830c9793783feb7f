"""One simulated device, its real protocol and a bed's sensors, in simulated time."""

from datetime import datetime, timedelta

from drivers.catalog import make_protocol, make_simulator
from drivers.events import Delivery
from drivers.settings import DEVICE_TYPES
from drivers.simulated.faults import ALWAYS, Faults
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.rig import Simulator
from monitor.acquisition.channel import ChannelOutput
from monitor.acquisition.device_watch import DeviceWatch
from monitor.acquisition.sensors import Sensors
from monitor.model.encounter import Encounter
from monitor.model.limits import Limits

STETHOSCOPE = {"type": "stethoscope"}
BED_LINES = {"type": "emfit"}
BED_FRAMED = {"type": "emfit", "format": "framed"}
TEXT_PPG = {"type": "text", "signal": "ppg", "field": "ir"}
OXIMETER = {"type": "oximeter", "model": "contec9"}
STRAP = {"type": "heart_rate"}
TAG = {"type": "rftag", "user_id": 7}

_START_S = 500.0
_STEPS_A_SECOND = 10


class Bedside:
    """It is also the link between the simulator and the protocol."""

    problem = None

    def __init__(self, table, *phases, simulated_as=None):
        settings, simulated = (
            DEVICE_TYPES[table["type"]](port="COM9", **each) for each in (table, table | (simulated_as or {}))
        )
        self.protocol = make_protocol([settings])
        self.faults = Faults(outage=ALWAYS)
        patient = SyntheticPatient(phases) if phases else SyntheticPatient()
        self.simulator = Simulator(make_simulator([simulated], patient), self, self.faults)
        self.watch = DeviceWatch(settings, "auto", self, _START_S)
        self.sensors = Sensors()
        self.sensors.watches = [self.watch]
        self.output = ChannelOutput()
        self.passes = lambda data: data
        """What the link makes of each write."""
        self.speed = 1.0
        """Of the device's clock."""
        self._steps = 0
        self._device_s = 0.0

    @property
    def t(self):
        return self._steps / _STEPS_A_SECOND

    @property
    def now_s(self):
        return _START_S + self.t

    def run(self, seconds):
        """Each second's status, with the words of its faults."""
        seen = []
        for _ in range(seconds):
            for _ in range(_STEPS_A_SECOND):
                self._steps += 1
                self._device_s += self.speed / _STEPS_A_SECOND
                self.simulator.step(self._device_s + 1e-6)
                for channel in self.watch.receive(self.output):
                    channel.flush(self.output)
            status = self.sensors.status(
                "1", Encounter(limits=Limits()), self.sensors.vitals(self.now_s), self.now_s
            )
            seen.append((status, self.sensors.equipment(status.devices, None).faults))
        return seen

    def rates(self, seconds):
        return [status.vitals.hr_bpm for status, _ in self.run(seconds)]

    def read(self):
        return self.protocol.due(self.now_s, datetime(2026, 1, 5) + timedelta(seconds=self.t))  # noqa: DTZ001

    def write(self, data):
        if events := self.protocol.feed(self.passes(data)):
            self.watch.waiting.append(Delivery(self.now_s, events))

    def set_plugged(self, plugged): ...
