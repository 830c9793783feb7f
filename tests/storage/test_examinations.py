import json
import shutil
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

from dsp.patterns.names import Pattern, Reason
from storage.errors import StorageError
from storage.examinations import (
    Finding,
    Site,
    Sound,
    Subject,
    Take,
    correct_subject,
    list_examinations,
    read_sounds,
    save_take,
)
from tests.privacy import is_private

FORMAT_1 = Path(__file__).parent / "examinations-format-1"
SOUND = Sound(np.array([0.5, np.nan, -0.25]), 2000)
DEMO = Subject(stay_id="a", patient_id="D-1", name="Demo 1")


def take_of(examination="e", minute=0, hr_bpm=70, **fields):
    finding = Finding(pattern=Pattern.S3, probability=0.9, cycles=(0,), evidence="Checked.")
    found = (
        {"findings": [finding], "hr_bpm": hr_bpm, "cycles": [(0, 1)]}
        if hr_bpm
        else {"reason": Reason.CLIPPED}
    )
    time = datetime(2026, 1, 5, tzinfo=UTC) + timedelta(minutes=minute)
    usual = {"site": Site.MITRAL, "ward": "W", "bed": "1", "origin": None, "duration_s": 15, "model": "M"}
    return Take(examination_id=examination, time=time, **usual | found | fields)


def save(folder, subject=DEMO, *arguments, **fields):
    save_take(folder, subject, take := take_of(*arguments, **fields), SOUND, SOUND)
    return take


def keys(folder, subject=None):
    return [examination.id for examination in list_examinations(folder, subject).examinations]


def test_a_take_comes_back_whole_and_is_private(tmp_path):
    take = save(tmp_path, origin="simulated")
    (examination,) = list_examinations(tmp_path).examinations
    assert (examination.subject, examination.takes, examination.origin) == (DEMO, (take,), "simulated")
    np.testing.assert_array_equal(read_sounds(tmp_path, DEMO, take)[0].samples, SOUND.samples)
    assert all(map(is_private, tmp_path.rglob("*")))


def test_the_first_format_still_opens():
    listing = list_examinations(FORMAT_1)
    (examination,) = listing.examinations
    take = examination.sites[Site.MITRAL]
    assert (examination.subject.name, examination.origin, listing.problems) == ("Demo 1", "simulated", [])
    assert take.hr_bpm == pytest.approx(72, abs=4)
    assert take.findings[0].pattern is Pattern.NORMAL
    assert [len(sound.samples) for sound in read_sounds(FORMAT_1, examination.subject, take)] == [8000, 8000]


def test_examinations_follow_the_id_and_else_the_stay(tmp_path):
    save(tmp_path, DEMO, "first")
    save(tmp_path, Subject(stay_id="b", patient_id="D-1"), "second", 1)
    save(tmp_path, Subject(stay_id="c", name="Demo 1"), "same name", 2)
    save(tmp_path, Subject(stay_id="d"), "nobody", 3)
    assert keys(tmp_path, Subject(stay_id="z", patient_id="D-1")) == ["second", "first"]
    assert keys(tmp_path, Subject(stay_id="d")) == ["nobody"]
    assert keys(tmp_path, Subject(stay_id="z", name="Demo 1")) == []
    assert len(keys(tmp_path)) == 4


def test_a_corrected_id_takes_its_examinations_along(tmp_path):
    save(tmp_path)
    correct_subject(tmp_path, Subject(stay_id="a", patient_id="D-2"))
    assert keys(tmp_path, Subject(stay_id="z", patient_id="D-1")) == []
    assert keys(tmp_path, Subject(stay_id="z", patient_id="D-2")) == ["e"]


def test_the_last_readable_take_counts(tmp_path):
    for minute, hr_bpm in enumerate((60, 80, None)):
        save(tmp_path, DEMO, "e", minute, hr_bpm)
    save(tmp_path, DEMO, "e", 4, None, site=Site.AORTIC)
    (examination,) = list_examinations(tmp_path).examinations
    assert [(site, take.hr_bpm) for site, take in examination.sites.items()] == [
        ("aortic", None),
        ("mitral", 80),
    ]
    assert (len(examination.takes), examination.hr_bpm) == (4, 80)


@pytest.mark.parametrize(
    ("change", "words"),
    [({"format": 2}, "newer"), ({"id": "../x"}, "damaged"), ({"cycles": []}, "damaged"), (None, "damaged")],
)
def test_a_bad_file_is_told_and_hides_no_other(tmp_path, change, words):
    save(tmp_path, DEMO, "good")
    path = next(tmp_path.rglob(f"{save(tmp_path).id}.json"))
    path.write_text(json.dumps(json.loads(path.read_text()) | change) if change else "[[")
    assert keys(tmp_path) == ["good"]
    (problem,) = list_examinations(tmp_path).problems
    assert words in problem


def test_a_missing_sound_and_a_blocked_folder_are_told(tmp_path):
    take = save(tmp_path)
    next(tmp_path.rglob("*.cleaned.wav")).write_text("no sound")
    with pytest.raises(StorageError, match="damaged"):
        read_sounds(tmp_path, DEMO, take)
    shutil.rmtree(tmp_path / "examinations")
    (tmp_path / "examinations").touch()
    with pytest.raises(StorageError, match="Cannot write"):
        save(tmp_path)
