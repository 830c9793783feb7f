import pytest
import soundfile

from dsp.patterns.examine import Examination, Pattern, Reason
from storage.reader import ReadOptions
from tests.dsp.patterns.sounds import RATE_HZ, heart
from training.patterns.samples import Entry, Sample, SamplesError, list_samples, read_samples, split
from training.patterns.scores import MURMUR_WEIGHTS, Recalls, murmur_of


def write(path, **options):
    path.parent.mkdir(parents=True, exist_ok=True)
    soundfile.write(path, heart(**{"seconds": 4, **options}), RATE_HZ)


def test_subfolders_name_patterns_and_persons(tmp_path):
    for name in ("Normal/a.wav", "s3+systolic murmur/Demo 1/apex.wav", "s4/Demo 1/b.wav", ".trash/c.wav"):
        write(tmp_path / name)
    (tmp_path / "s4" / "notes.docx").touch()
    assert [(set(entry.label), entry.person) for entry in list_samples(tmp_path)] == [
        ({"normal"}, str(tmp_path / "Normal" / "a.wav")),
        ({"s3", "systolic_murmur"}, "Demo 1"),
        ({"s4"}, "Demo 1"),
    ]


def test_a_table_as_a_spreadsheet_saves_it(tmp_path):
    write(tmp_path / "a.flac")
    (tmp_path / "labels.csv").write_text("File;Pattern;Person\na;S3;7\nb.wav;\n", encoding="utf-8-sig")
    assert list_samples(tmp_path) == [Entry(tmp_path / "a.flac", frozenset([Pattern.S3]), "7")]


@pytest.mark.parametrize(
    ("table", "words"),
    [
        (b"", "needs the columns"),
        (b"file,pattern\n", "holds no labelled samples"),
        (b"file,pattern\na,gallop", "line 2: 'gallop' is no pattern"),
        (b"file,pattern\na,normal+s3", "cannot be normal and"),
        (b"\x81\x00\x01\xff\x02", "UTF-8"),
    ],
)
def test_a_bad_table_is_explained(tmp_path, table, words):
    (tmp_path / "labels.csv").write_bytes(table)
    with pytest.raises(SamplesError, match=words):
        list_samples(tmp_path)


def test_copies_and_unusable_files_are_left_out_aloud(tmp_path):
    write(tmp_path / "normal/a.wav")
    write(tmp_path / "normal/copy.wav")
    write(tmp_path / "normal/short.wav", seconds=1)
    (tmp_path / "normal/text.wav").write_text("no sound")
    skipped = {}
    samples = read_samples(list_samples(tmp_path), ReadOptions(), None, skipped.__setitem__)
    assert [sample.entry.path.name for sample in samples] == ["a.wav"]
    assert [path.stem for path in skipped] == ["copy", "short", "text"]


def samples_of(*persons):
    return [
        Sample(Entry(None, frozenset([Pattern(pattern)]), str(person)), None)
        for person, patterns in enumerate(persons)
        for pattern in patterns.split()
    ]


@pytest.mark.parametrize("seed", range(5))
def test_the_split_keeps_persons_whole_and_leaves_every_pattern_to_train_on(seed):
    training, held_out = split(samples_of(*["normal normal"] * 10, "s3 normal", "s3 s3", "s4"), seed)
    assert not {each.entry.person for each in training} & {each.entry.person for each in held_out}
    assert set().union(*(each.entry.label for each in training)) == {"normal", "s3", "s4"}
    assert set().union(*(each.entry.label for each in held_out)) == {"normal", "s3"}


@pytest.mark.parametrize(
    ("persons", "words"), [(["normal"] * 9, "two patterns"), (["normal", "s3"], "held out")]
)
def test_too_few_samples_are_refused(persons, words):
    with pytest.raises(SamplesError, match=words):
        split(samples_of(*persons), 0)


def test_scores_follow_the_challenge():
    unread, normal = Examination(False, Reason.TOO_NOISY), Examination(True, None, Pattern.NORMAL)
    assert murmur_of([unread, unread, Examination(True, None, Pattern.DIASTOLIC_MURMUR)]) == "Present"
    assert murmur_of([unread, normal]) == "Unknown"
    assert murmur_of([unread, normal, Examination(True, None, Pattern.S3)]) == "Absent"
    recalls = Recalls.of([("Present", True), ("Unknown", False), ("Absent", True), ("Absent", False)])
    assert recalls.weighted(MURMUR_WEIGHTS) == 0.6
    assert recalls.mean_percent == 50


def test_a_stereo_sample_gives_the_side_with_the_sound(tmp_path):
    write(tmp_path / "normal" / "a.wav")
    sound, _ = soundfile.read(tmp_path / "normal" / "a.wav")
    soundfile.write(tmp_path / "normal" / "b.wav", sound[:, None] * [0, 1], RATE_HZ)
    left_out = []
    read_samples(list_samples(tmp_path), ReadOptions(), None, lambda _, error: left_out.append(str(error)))
    assert left_out == [f"It holds the same sound as {tmp_path / 'normal' / 'a.wav'}."]
