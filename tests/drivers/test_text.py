import random

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pydantic import ValidationError

from drivers.catalog import make_protocol
from drivers.events import LeadsOff
from drivers.protocols.text import TextProtocol
from drivers.simulated.devices import AwaitingStart
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.text_board import SKETCHES, sketch_board
from dsp.signals import Signal
from tests.drivers.chunking import cuts, damage, feed_in_pieces
from tests.drivers.wired import Wired, reports, samples, settings_of, values

seeded = settings(derandomize=True, deadline=None, max_examples=40)
COUNTS = list(range(500, 560))
LOG = "".join(f"red={count + 1}, ir={count}\r\n" for count in COUNTS).encode()


def board(**keys):
    return settings_of({"type": "text", "signal": "ppg"}, **keys)


def read(lines, **keys):
    protocol = make_protocol([board(**keys)])
    return protocol.feed("\r\n".join(["half a li", *lines, ""]).encode()), protocol


@pytest.mark.parametrize("name", SKETCHES)
def test_each_sketch_gives_every_sample(name):
    sketch = SKETCHES[name]
    where = {"column" if isinstance(sketch.field, int) else "field": sketch.field}
    events = Wired(
        board(signal=sketch.signal.value, **where), device=sketch_board(SyntheticPatient(), sketch)
    ).run(4)
    assert len(samples(events, sketch.signal)) == pytest.approx(4 * sketch.rate_hz, abs=4)
    assert len(set(samples(events))) > 30


@pytest.mark.parametrize(
    ("value", "dtype"),
    [(-(2**31), np.int32), (2**31 - 1, np.int32), (2**32 - 1, np.float64), (-0.125, np.float64)],
)
def test_samples_keep_their_exact_value(value, dtype):
    ((block,), _) = read([str(value)] * 10)
    assert (block.samples.dtype, set(block.samples.tolist())) == (dtype, {value})


def test_lines_of_other_labels_are_no_samples_and_no_fault():
    lines = [line for count in COUNTS for line in [f"S{count}", *["B72", "Q833"] * (count % 20 == 0)]]
    (block,), protocol = read(["len:1344", "Starting", *lines])
    assert (block.samples.tolist(), protocol.complaint) == (COUNTS, None)


def test_the_number_of_fields_may_change():
    lines = [f"red=1, ir={count}" + ", HR=-999, HRvalid=0" * (count > 530) for count in COUNTS]
    assert samples(read(lines, field="ir")[0]) == samples(read(lines, column=2)[0]) == COUNTS


@pytest.mark.parametrize(
    ("lines", "keys", "hint"),
    [
        (["1,2"], {}, "set field or column"),
        ([">ir:1", ">red:2"], {}, "set field or column"),
        (["1,2"], {"column": 3}, "have 2 numbers, but column is 3"),
        (["red=1"], {"field": "ir"}, 'none has the label "ir"'),
        (["MAX30105 was not found."], {}, "holds no numbers"),
        (["1 " * 600], {}, "no line endings"),
    ],
)
def test_it_never_guesses_and_says_what_it_saw(lines, keys, hint):
    events, protocol = read(lines * 40, **keys)
    assert events == []
    assert hint in protocol.why_silent()


def test_a_lost_sample_leaves_a_gap():
    events, _ = read([*map(str, COUNTS), "nan", "7", "5\x015", "8"])
    assert [(block.index, len(block.samples)) for block in events] == [(0, 60), (61, 1), (63, 1)]


def test_a_sketchs_word_that_there_is_no_finger_is_believed():
    events, _ = read(
        ["IR=90000, BPM=70"] * 10 + ["IR=900, BPM=70 No finger?", "IR=90000, BPM=70"], field="ir"
    )
    assert [report.sensor_off for report in reports(events)] == [True, False]


def test_one_board_gives_several_signals_and_a_temperature():
    several = board(field="ir", bcg_field=1, temp_field="T")
    events = Wired(several).run(3)
    assert (several.signals, several.vital_signs) == ((Signal.PPG, Signal.BCG), ("temp",))
    for signal in several.signals:
        assert samples(events, signal) == SyntheticPatient().counts(signal, 100, 0, 300).tolist()
    assert values(events, "temp") == pytest.approx([36.5] * 6, abs=0.1)


@pytest.mark.parametrize(
    ("start", "awaited", "starts"), [(None, b"\n", True), ("go", b"go", True), ("", b"\n", False)]
)
def test_a_sketch_that_boots_and_then_waits_for_a_key(start, awaited, starts):
    device = AwaitingStart(sketch_board(SyntheticPatient(), SKETCHES["plain"]), awaited, boot_s=4)
    wired = Wired(board(start=start), device=device)
    assert bool(samples(wired.run(8))) == starts
    sent = wired.sent
    wired.run(4)
    assert wired.sent == sent


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"field": "ir", "column": 1}, "not both"),
        ({"field": "ir", "bcg_field": "IR"}, "another field"),
        ({"bcg_field": 2}, "several signals"),
        ({"rate_hz": 5.0}, "12 to 2000"),
        ({"start": "hex:7"}, "hex digits"),
    ],
)
def test_settings_that_cannot_work_are_refused(keys, message):
    with pytest.raises(ValidationError, match=message):
        board(**keys)


@seeded
@given(cuts)
def test_any_chunking_gives_the_same(positions):
    assert samples(feed_in_pieces(make_protocol([board(field="ir")]), LOG, positions)) == COUNTS[1:]


@seeded
@given(st.data(), cuts)
def test_damage_spoils_one_sample_at_most(data, positions):
    found = samples(
        feed_in_pieces(make_protocol([board(field="ir")]), data.draw(damage(LOG)) + LOG, positions)
    )
    assert found[-50:] == COUNTS[-50:]
    assert len([sample for sample in found if sample not in COUNTS]) <= 1


@pytest.mark.parametrize("keys", [{}, {"column": 1}, {"field": "s"}])
def test_random_bytes_give_nothing(keys):
    protocol = make_protocol([board(**keys)])
    assert protocol.feed(random.Random(2).randbytes(500_000)) == []
    assert "not text" in protocol.why_silent()


def test_an_ad8232s_leads_off_is_told_until_it_stops_flickering():
    protocol = TextProtocol({Signal.ECG: None})
    protocol.feed(b"400\r\n" * 20)
    (after_one,) = protocol.feed(b"!\r\n401\r\n")
    assert (after_one.index, after_one.samples.tolist()) == (20, [401])
    protocol.feed(b"!\r\n" * 10)
    assert set(protocol.feed(b"!\r\n1023\r\n1023\r\n" * 50)) == {LeadsOff(Signal.ECG)}
    assert set(samples(protocol.feed(b"402\r\n" * 60))) == {402}
