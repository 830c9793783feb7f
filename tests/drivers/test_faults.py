"""The faults that simulators offer, and what the protocols make of late and stored numbers."""

from datetime import timedelta

import pytest

from drivers.catalog import make_protocol
from drivers.dialects import Dialect
from drivers.events import SampleBlock
from drivers.protocols import health_services as health
from drivers.protocols.tag_frames import Reply, encode_reply, encode_stamp
from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from dsp.signals import Signal
from tests.drivers.wired import EVENING, Wired, ask, reports, samples, settings_of, values

BOARD, TAG, STRAP = (
    {"type": "emfit", "format": "framed"},
    {"type": "rftag", "user_id": 7},
    {"type": "heart_rate"},
)
OXIMETER = {"type": "oximeter", "model": "berry"}


def struck(table, fault, patient=None, after_s=3):
    wired = Wired(settings_of(table), patient)
    wired.run(after_s)
    wired.faults.active.add(fault)
    return wired


def runs_on(events):
    blocks = [event for event in events if isinstance(event, SampleBlock)]
    return blocks[-1].end - blocks[0].index == len(samples(blocks))


@pytest.mark.parametrize("table", [BOARD, OXIMETER, {"type": "text", "signal": "ppg"}])
def test_a_frozen_device_repeats_its_buffer_exactly_while_its_index_runs_on(table):
    wired = struck(table, Fault.FREEZE)
    events = wired.run(3)
    assert runs_on(events)
    assert samples(events)[:128] == samples(events)[64:192]
    assert len(set(samples(events))) > 10
    wired.faults.active.clear()
    thawed = samples(wired.run(2))
    assert thawed[:64] != thawed[64:128]


def test_dropped_samples_leave_no_jump():
    events = struck(BOARD, Fault.DROP).run(13)
    assert (runs_on(events), len(samples(events))) == (True, 1200)


def test_a_stall_loses_nothing():
    wired = struck(BOARD, Fault.STALL, after_s=8.4)
    assert wired.run(1.5) == []
    assert samples(wired.run(0.1)) == SyntheticPatient().counts(Signal.BCG, 100, 840, 160).tolist()


def test_a_late_stream_resumes_where_it_stopped():
    wired = struck(BOARD, Fault.LATE)
    assert wired.run(19.9) == []
    assert wired.run(1)[0].index == 300


@pytest.mark.parametrize("table", [TAG, STRAP, OXIMETER])
def test_a_held_rate_outlasts_the_heart(table):
    wired = struck(table, Fault.HOLD, SyntheticPatient([Phase(), Phase(7, hr_bpm=0)]), after_s=7)
    wired.run(12)
    events = wired.run(3)
    assert values(events, "hr") == pytest.approx([72] * 3, abs=4)
    assert not any(report.intervals_s for report in reports(events))


@pytest.mark.parametrize("table", [TAG, STRAP])
def test_off_the_body_there_is_no_rate_and_the_rooms_temperature(table):
    wired = struck(table, Fault.OFF)
    wired.run(7)
    events = wired.run(2)
    assert set(values(events, "temp")) == {23}
    assert table is TAG or (values(events, "hr"), reports(events)[-1].sensor_off) == ([], True)


def test_replies_that_come_ever_later_are_withheld_and_named():
    wired = struck(TAG, Fault.LATE)
    assert max(report.age_s for report in reports(wired.run(10))) <= 3
    assert wired.run(10) == []
    assert "s late" in wired.protocol.why_silent(7)
    wired.faults.active.clear()
    assert reports(wired.run(3))[-1].age_s < 1


@pytest.mark.parametrize(
    ("clock_s", "answers"),
    [
        (lambda t: t - 86_400, 20),  # wrong, but running
        (lambda t: t - 8, 20),  # a little slow
        (lambda t: -86_400, 20),  # stopped
        (lambda t: t - 86_400 - 3600 * (t > 10), 20),  # set back
        (lambda t: min(t, 5 + t / 2) - 86_400, 18),  # falling behind
    ],
)
def test_a_tag_with_a_clock_of_its_own(clock_s, answers):
    protocol, events = make_protocol([settings_of(TAG)]), []
    for t in range(20):
        ask(protocol, t)
        stamp = encode_stamp(EVENING + timedelta(seconds=clock_s(t)), Dialect())
        events += protocol.feed(encode_reply(Reply(7, stamp, 72, 365), Dialect()))
    assert len(events) == answers


def test_stored_temperatures_are_never_handed_on():
    wired = struck(STRAP, Fault.STORED)
    assert values(wired.run(20), "temp") == []
    assert wired.protocol.counts["stored readings"] == 2


def test_a_temperature_comes_with_its_age_and_lasts_as_its_interval_allows():
    protocol, found = make_protocol([settings_of(STRAP)]), []
    for t in (0, 10, 20):
        ask(protocol, t)
        found += protocol.feed(health.encode_temperature(36.6, EVENING + timedelta(seconds=t - 4)))
    assert [(r.temp_c, r.age_s, round(r.current_for_s)) for r in found[1:]] == [(36.6, 4, 22)] * 2
    stated = health.encode_record(health.Record(health.MEASUREMENT_INTERVAL, (300).to_bytes(2, "little")))
    assert protocol.feed(stated + health.encode_temperature(36.6))[0].current_for_s == pytest.approx(660)
    assert protocol.quiet_for_s > 600
