import contextlib

import pytest

from benchmarks.local_broker import LocalBroker, find_mosquitto
from tests.monitor.broker.network import Bedside, Cable, RawClient, Screen

COMPUTERS = {
    "room-1": "bedside",
    "room-2": "bedside",
    "desk": "station",
    "office": "station",
    "hall": "viewer",
    "corridor": "nameless-viewer",
}


class Network:
    def __init__(self, broker, stack):
        self.broker, self._stack = broker, stack

    def bedside(self, name, *beds, device="stethoscope", **changes):
        devices = {bed: [device] for bed in beds}
        return self._kept(Bedside(*self.broker.settings(name, **changes), devices))

    def screen(self, name="desk", bedsides=(), *, listed=False, **changes):
        path = self.broker.path(name) if listed else None
        return self._kept(Screen(*self.broker.settings(name, **changes), bedsides, path))

    def raw(self, name):
        return self._kept(RawClient(*self.broker.settings(name)))

    def cable(self):
        return self._kept(Cable(self.broker.port))

    def _kept(self, thing):
        self._stack.callback(thing.close)
        return thing


@pytest.fixture
def network(tmp_path):
    if not find_mosquitto():
        pytest.skip("install Mosquitto")
    with contextlib.ExitStack() as stack:
        yield Network(stack.enter_context(LocalBroker(tmp_path / "set up", COMPUTERS)), stack)
