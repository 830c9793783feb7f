import math
import time
from types import SimpleNamespace

from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.driver import Patience
from drivers.settings import StethoscopeSettings
from monitor.model.commands import TAP_LASTS_S, Listen
from tests.drivers.running import running
from tests.monitor.beds.test_bed_commands import do
from tests.waiting import wait_until


def test_listening_hurries_only_the_link_that_brings_the_sound(tmp_path):
    with Rehearsal(ward_of({"1": ["stethoscope", "emfit"], "2": ["stethoscope"]}), tmp_path) as ward:
        ward.run(1)
        do(ward, Listen, "1")
        now_s = ward.tick().now_s
        links = [watch.link for bed in ward.engine.beds.values() for watch in bed.sensors.watches]
        assert [now_s < link.hurry_until_s <= now_s + TAP_LASTS_S for link in links] == [True, False, False]


def test_a_driver_hurries_only_while_it_is_asked_to(monkeypatch):
    pauses_s = []
    patience = Patience(reopen_after_s=math.inf)
    clock = SimpleNamespace(monotonic=time.monotonic, sleep=lambda s: (pauses_s.append(s), time.sleep(s)))
    monkeypatch.setattr("drivers.driver.time", clock)
    with running(StethoscopeSettings(port="loop://"), patience=patience) as driver:
        for until_s, pause_s in [(math.inf, 0.005), (time.monotonic(), 0.03)]:
            driver.hurry_until_s = until_s
            pauses_s.clear()
            wait_until(lambda: len(pauses_s) > 2)
            assert pauses_s[-1] == pause_s
