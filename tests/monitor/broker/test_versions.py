"""What is new crosses the broker, and this release works beside the last one's real code."""

import json
from dataclasses import replace

import numpy as np
import pytest

from monitor.broker.bedside.watchers import Watchers
from monitor.broker.messages.announcements import BedPart, WatchMessage
from monitor.broker.messages.answers import AnswerMessage, decode_answer, encode_answer
from monitor.broker.messages.bed_status import decode_bed, encode_bed, without_names
from monitor.broker.messages.requests import RequestMessage, decode_command, encode_command
from monitor.model import commands
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.care import Away, Flag
from monitor.model.commands import RefusedError
from monitor.model.encounter import Encounter
from monitor.model.heart_rate import OXIMETER, Candidate, Choice
from monitor.model.limits import Limits
from monitor.model.news2 import Consciousness, Direction
from monitor.model.observations import Observations, Round
from monitor.model.status import BedStatus, DeviceStatus, LinkState
from monitor.model.trend import TrendLines
from monitor.model.vital_signs import SPO2, VITAL_SIGNS
from monitor.model.vitals import Vitals
from storage.history import Entry, HistoryFilter, Page
from tests.release import release  # noqa: F401

LIMITS = Limits(spo2=(85, 99), hr_yellow=(50, 120), early_warning=False)
ROUND = Round(
    id="r", utc_s=9, observations=Observations(systolic=95, oxygen=False, consciousness=Consciousness.PAIN)
)
BED = BedStatus(
    "1",
    Encounter(id="s", limits=LIMITS, flags=(Flag.ISOLATION,), spo2_scale=2, profile="COPD"),
    Vitals(
        Choice(Candidate(OXIMETER, 72, 0.5), doubt="Unchanged"),
        values={"spo2": 84},
        ages_s={"temp": 9},
        score=replace(ROUND.score, direction=Direction.RISING),
    ),
    devices=(DeviceStatus("oximeter", "Oximeter", "COM6", LinkState.LIVE, worn=True),),
    alarms=tuple(Alarm(kind.value, kind, Priority.MEDIUM, kind.label, 0.0) for kind in AlarmKind),
    reasons=dict.fromkeys(("hr", "rr", "temp", "spo2")),
    notice="Restless",
    last_round=ROUND,
    round_due_utc_s=3609,
    away=Away.X_RAY,
)
TREND = TrendLines({sign.field: np.float32([90, 97]) for sign in VITAL_SIGNS})
PAGE = Page((Entry(1, "1", "s", "", "", "limits", "Changed", computer="desk"),), None)

OLD_SIDE = """
import json, sys
from monitor.model import commands
from monitor.broker.messages.answers import AnswerMessage, decode_answer
from monitor.broker.messages.announcements import BedPart
from monitor.broker.messages.requests import RequestMessage, decode_command, encode_command
from monitor.broker.messages.bed_status import decode_bed, encode_bed

bed, answers, requests = json.load(sys.stdin)
bed = decode_bed(BedPart.model_validate_json(bed))
requests = map(RequestMessage.model_validate_json, requests)
change = encode_command(commands.SetLimits("1", "s", bed.stay.limits.model_copy(update={"hr": (45, 130)})))
json.dump({
    "alarms": [(a.text, a.audible, a.priority.word, a.kind.is_technical) for a in bed.alarms],
    "rate": (bed.vitals.hr_bpm, bed.vitals.hr_doubt is not None),
    "answers": [type(decode_answer(AnswerMessage.model_validate_json(each))).__name__ for each in answers],
    "commands": [type(decode_command(request.request)).__name__ for request in requests],
    "bed": encode_bed(bed).encoded().decode(),
    "change": RequestMessage(id="1", session="s", expires_s=0, request=change).encoded().decode(),
}, sys.stdout)
"""


def sent(command):
    return (
        RequestMessage(id="1", session="s", expires_s=0, request=encode_command(command)).encoded().decode()
    )


def received(request, limits):
    return decode_command(RequestMessage.model_validate_json(request).request, {"1": limits})


@pytest.mark.parametrize(
    "heart",
    [
        BED.vitals.heart,
        Choice(Candidate("ppg2", 72, 0.9)),
        Choice(Candidate("ppg", 72, 0.9), dissent=Candidate("bcg", 140, 0.5)),
        Choice(Candidate("ppg", 72, 0.9), dissent=Candidate(OXIMETER, 140, 0.5), doubt="Sources disagree"),
    ],
)
def test_a_status_and_its_doubt_arrive_as_the_engine_made_them(heart):
    bed = replace(BED, vitals=replace(BED.vitals, heart=heart))
    assert decode_bed(BedPart.model_validate_json(encode_bed(bed).encoded())) == bed


def test_answers_carry_spo2_and_the_computer():
    trend, page = (
        decode_answer(AnswerMessage.model_validate_json(encode_answer("1", each).encoded()))
        for each in (TREND, PAGE)
    )
    assert (trend.of(SPO2).tolist(), page) == ([90, 97], PAGE)


def test_a_round_crosses_whole_or_is_refused():
    command = commands.ChartRound("1", "s", ROUND.observations, "earlier", 60.0)
    assert received(sent(command), LIMITS) == command
    for right, wrong, reason in (
        ("95.0", "950", "30 to 300"),
        ("systolic", "glucose", "Upgrade"),
        ("false", "0", "oxygen"),
    ):
        with pytest.raises(RefusedError, match=reason):
            received(sent(command).replace(right, wrong), LIMITS)


def test_a_passer_by_sees_no_flag_and_an_older_station_is_told_that_it_shows_none():
    nameless, watchers = decode_bed(without_names(encode_bed(BED))), Watchers("room-1")
    assert (nameless.stay.flags, nameless.stay.profile, nameless.last_round) == ((), "", None)
    watchers.note("desk", WatchMessage(watcher="w", clock_s=0), 0)
    assert watchers.upgrade_notices([BED])[0].endswith("shows no NEWS2 or flags.")


def test_yellow_limits_can_be_switched_off():
    assert received(sent(commands.SetLimits("1", "s", Limits())), LIMITS).limits == Limits()


def test_the_last_release_and_this_one_understand_each_other(release):  # noqa: F811
    asked = [
        commands.SetLimits("1", "s", LIMITS),
        commands.Transfer("1", "s", "2", ("COM6",)),
        commands.AskHistory(only=HistoryFilter(text="pulse")),
    ]
    answers = [encode_answer("1", each).encoded().decode() for each in (TREND, PAGE)]
    with release(OLD_SIDE) as process:
        messages = json.dumps([encode_bed(BED).encoded().decode(), answers, list(map(sent, asked))])
        old = json.loads(process.communicate(messages, 60)[0])
    assert old["alarms"] == [[kind.label, True, "medium", kind.is_technical] for kind in AlarmKind]
    assert old["rate"] == [72, True]
    assert old["answers"] == ["TrendLines", "Page"]
    assert old["commands"] == [type(command).__name__ for command in asked]
    assert received(old["change"], LIMITS).limits == LIMITS.model_copy(update={"hr": (45, 130)})
    bed = decode_bed(BedPart.model_validate_json(old["bed"]))
    assert (bed.vitals.hr_bpm, bed.vitals.hr_doubt, bed.vitals.of("spo2")) == (72, "Unchanged", 84)
