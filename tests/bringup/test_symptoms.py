import pytest

from drivers.bringup.conformance import BED_LIMITS, Outcome
from drivers.protocols.oximeters.models import OXIMETERS
from drivers.simulated.faults import Fault, Faults, Outage
from monitor.bringup.session import Check
from monitor.bringup.target import make_device
from tests.bringup.boards import simulated
from tests.bringup.uart import Uart, watch

FRAMED, LINES = {"type": "emfit", "format": "framed"}, {"type": "emfit"}
TEXT, OXIMETER = {"type": "text", "signal": "ppg", "field": "ir"}, {"type": "oximeter", "model": "contec9"}
TAG, STRAP = {"type": "rftag", "user_id": 7}, {"type": "heart_rate"}


def outcomes(table, *faults, duration_s=14, simulated_as=None):
    uart = Uart(simulated(table | (simulated_as or {})), faults=Faults(faults, outage=Outage(first_s=7)))
    check = Check(watch(uart, make_device("p", table), duration_s), duration_s, BED_LIMITS)
    return {each.rule: each.outcome for each in check.rulings if each.outcome is not Outcome.PASSED}


@pytest.mark.parametrize(
    "table", [FRAMED, STRAP, *({"type": "oximeter", "model": model} for model in OXIMETERS)], ids=str
)
def test_a_sound_device_passes_every_rule(table):
    assert outcomes(table, duration_s=8) == {}


@pytest.mark.parametrize(
    ("table", "fault", "duration_s"),
    [
        *[(table, Fault.FREEZE, 13) for table in (FRAMED, TEXT, OXIMETER)],
        (STRAP, Fault.FREEZE, 20),
        (STRAP, Fault.HOLD, 14),
        (TAG, Fault.HOLD, 32),
        (FRAMED, Fault.LATE, 31),
        (TAG, Fault.LATE, 20),
        *[(table, Fault.DROP, 12) for table in (FRAMED, LINES, OXIMETER)],
        (STRAP, Fault.STORED, 3),
    ],
    ids=str,
)
def test_a_fault_fails_the_rule_of_its_name(table, fault, duration_s):
    found = outcomes(table, fault, duration_s=duration_s)
    assert found[fault] is Outcome.FAILED
    assert found.keys() & set(Fault) == {fault}


@pytest.mark.parametrize(("table", "fault"), [(LINES, Fault.STALL), (OXIMETER, Fault.OFF)], ids=str)
def test_what_a_bed_bears_is_only_a_note(table, fault):
    found = outcomes(table, fault)
    assert found[fault] is Outcome.NOTE
    assert Outcome.FAILED not in found.values()


@pytest.mark.parametrize(("rate_hz", "outcome"), [(98, Outcome.NOTE), (96, Outcome.FAILED)])
def test_a_rate_fails_only_where_a_bed_would_refuse_it(rate_hz, outcome):
    assert outcomes(FRAMED, simulated_as={"rate_hz": rate_hz})["bcg-rate"] is outcome


@pytest.mark.parametrize(("duration_s", "undecided"), [(6, False), (12, True), (28, True), (34, False)])
def test_a_check_wants_more_time_until_a_silence_has_ended_and_settled(duration_s, undecided):
    uart = Uart(simulated(FRAMED), faults=Faults([Fault.LATE], outage=Outage(first_s=7)))
    assert watch(uart, make_device("p", FRAMED), duration_s).is_undecided == undecided
