"""Floors on people and sounds that the network was not trained on."""

import soundfile

from benchmarks.accuracy.pcg_scoring import Labelled, Tally
from dsp.pcg.auto import AutoPcg
from training import adults, circor


def tally_of(paths):
    tally = Tally()
    for recording in map(Labelled.read, paths):
        tally.add(recording, AutoPcg(recording.rate_hz).process(recording.sound))
    return tally


def test_children(real_data):
    tally = tally_of(circor.recordings(real_data, circor.Part.DEVELOPMENT))
    assert tally.marks.f1_percent > 97
    assert tally.rates.shown_percent > 90
    assert tally.unbroken_rates.wrong_percent < 2


def test_timed_adults(real_data):
    tally = tally_of(adults.timed(real_data, circor.Part.DEVELOPMENT))
    assert tally.marks.f1_percent > 96.4
    assert tally.rates.shown_percent > 96.5


def test_other_adults(real_data):
    paths = sorted((real_data / "adults").glob("*.flac"))
    assert tally_of(path for path in paths if path.stem != "pascal_201105011626").marks.f1_percent > 96


def test_speech_and_music_rarely_give_a_rate(real_data):
    sounds = [soundfile.read(path) for path in (real_data / "not_heart").glob("*.flac")]
    readings = [each for sound, rate_hz in sounds for each in AutoPcg(rate_hz).process(sound).readings]
    assert sum(each.hr_bpm is not None for each in readings) <= 0.03 * len(readings)


def test_no_person_is_in_two_parts(real_data):
    visits = [visit for part in circor.Part for visit in circor.visits(real_data, part)]
    parts = {visit.patient_id: visit.part for visit in visits}
    linked = [visit for visit in visits if visit.facts["Additional ID"] in parts]
    assert len(parts) == len(visits)
    assert linked
    assert all(parts[visit.facts["Additional ID"]] == visit.part for visit in linked)
