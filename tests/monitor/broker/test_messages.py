import json
import re
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from pydantic import ValidationError

from benchmarks.rehearsal import ALL_DEVICES, Rehearsal, ward_of
from dsp.signals import Signal
from dsp.trace import TraceChunk
from gui.widgets import readouts
from monitor.broker.messages import waves
from monitor.broker.messages.announcements import BedPart, RosterMessage, StatusMessage, WatchMessage
from monitor.broker.messages.answers import AnswerMessage
from monitor.broker.messages.bed_status import decode_bed, encode_bed
from monitor.broker.messages.requests import RequestMessage, decode_command, encode_command
from monitor.model import commands
from monitor.model.encounter import Patient
from monitor.model.limits import CHILD_LIMITS, Limits
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS
from storage.history import HistoryFilter
from storage.recording.entries import NoteKind

SHAPES = {
    "roster": RosterMessage,
    "watch": WatchMessage,
    "status": StatusMessage,
    "traces": waves.TracesMessage,
    "request": RequestMessage,
    "answer": AnswerMessage,
}
MANUAL = (Path(__file__).parents[3] / "docs/broker-messages.md").read_text("utf-8")
EXAMPLES = dict(re.findall(r"```json (\w+)\n(.*?)```", MANUAL, re.DOTALL))


@pytest.mark.parametrize("kind", SHAPES)
def test_the_manuals_examples_are_exactly_what_is_sent(kind):
    """These are promised to other programs: mend the code, not the example."""
    message = SHAPES[kind].model_validate_json(EXAMPLES[kind])
    assert json.loads(message.encoded()) == json.loads(EXAMPLES[kind])


def test_a_station_shows_what_the_bedside_shows(tmp_path):
    with Rehearsal(ward_of({"1": ALL_DEVICES}), tmp_path) as ward:
        here = ward.run(35)["1"]
    there = decode_bed(BedPart.model_validate_json(encode_bed(here).encoded()))
    assert here.vitals.hr_bpm
    for sign in VITAL_SIGNS:
        assert readouts.vital_sign(there, sign) == readouts.vital_sign(here, sign)
    assert readouts.figures(there, detailed=True) == readouts.figures(here, detailed=True)
    rates = [
        {s: round(v.reading.hr_bpm or 0) for s, v in each.vitals.verdicts.items()} for each in (there, here)
    ]
    assert rates[0] == rates[1]
    assert (there.stay, there.devices, there.signals) == (here.stay, here.devices, here.signals)


def test_a_later_releases_words_cost_no_alarm():
    document = json.loads(EXAMPLES["status"])["beds"][0] | {"spo2": 97}
    document["alarms"][0] |= {"kind": "spo2_low", "text": "SpO2 low\x1b" + "!" * 9000}
    document["signals"]["eeg"] = {"condition": "good"}
    document["vitals"]["hr"]["source"] = "eeg"
    status = decode_bed(BedPart.model_validate_json(json.dumps(document)))
    assert status.alarms[0].audible
    assert status.alarms[0].text == "SpO2 low " + "!" * 491
    assert (status.vitals.hr_bpm, status.no_value_reason(HEART_RATE)) == (None, "Upgrade station")


@pytest.mark.parametrize(
    "command",
    [
        commands.Acknowledge("1", "s", frozenset({"a", "b"})),
        commands.SetLimits("1", "s", CHILD_LIMITS),
        commands.Admit("1", "s", Patient(name="Demo 1", id="7", category="child")),
        commands.CorrectPatient("1", "s", Patient(name="Demo\u200c2")),
        commands.Discharge("1", "s"),
        commands.Transfer("1", "s", "2"),
        commands.Transfer("1", "s", "2", ("COM4", "AA:BB")),
        commands.SetLimits("1", "s", Limits(spo2=(85, 98), hr_yellow=(50, 120))),
        commands.AskHistory(only=HistoryFilter("1", ("raised",), 2, 1e9, "pulse")),
        commands.Standby("1", "s", 5),
        commands.Record("1", "s", on=True),
        commands.AddNote("1", "s", NoteKind.TEXT, "two\nlines", 1.5),
        commands.AskTrend("1", "s"),
        commands.PauseSound(paused=False),
        commands.AskHistory("s", 7),
        commands.AskStrip("a"),
    ],
)
def test_commands_arrive_as_sent(command):
    sent = RequestMessage(id="1", session="s", expires_s=0, request=encode_command(command))
    assert decode_command(RequestMessage.model_validate_json(sent.encoded()).request) == command


@given(arrays(np.float32, st.integers(0, 40), elements=st.floats(-1e9, 1e9, width=32) | st.just(np.nan)))
def test_a_series_keeps_its_gaps_and_16_bits(values):
    back = waves.decode_series(waves.SeriesPart.model_validate_json(waves.encode_series(values).encoded()))
    known = values[~np.isnan(values)].astype(float)
    np.testing.assert_allclose(back, values, rtol=1e-6, atol=np.ptp(known) / 65_000 if len(known) else 0)


@pytest.mark.parametrize("codes", ["AA==", "AAAA", "A", "AA A", "é"])
def test_codes_that_are_not_whole_points_are_malformed(codes):
    with pytest.raises(ValidationError):
        waves.SeriesPart(low=0, step=1, codes=codes)


def test_a_gap_stays_a_gap_and_a_trace_from_another_time_is_left_out():
    chunks = [TraceChunk(Signal.PPG, first, np.ones(4, np.float32)) for first in (100, 104, 120, 10**9)]
    back = waves.decode_chunks(waves.encode_chunks(chunks), 2.0, 0, 10)
    assert [(chunk.first, len(chunk.values)) for chunk in back] == [(300, 8), (320, 4)]
