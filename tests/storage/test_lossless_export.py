"""What an export cannot keep, it tells."""

from datetime import date, time

import edfio
import mne
import numpy as np
import pytest
import scipy.io

from dsp.signals import Signal
from storage.errors import StorageError
from storage.export.edf_header import to_ascii
from storage.patient import PatientDetails
from storage.reader import open_signals
from storage.recording.entries import Vitals
from storage.recording.writer import RecordingWriter
from tests.storage.nights import OXYGEN, counts, info, write_night
from tests.storage.test_export import exported

pyedflib = pytest.importorskip("pyedflib")

PULSE = np.sin(np.arange(6000) / 13)


def table_of(folder, values, times=None):
    times = np.arange(len(values)) / 100 if times is None else times
    np.savetxt(path := folder / "a.csv", np.c_[times, values], "%.15g", ",", header="time_s,ppg (V)")
    return path


def read_back(path):
    with open_signals(path) as file:
        return file, file.read(file.channels[0], 0, 10**5)


@pytest.mark.parametrize("ending", [".edf", ".bdf", ".wav"])
@pytest.mark.parametrize(
    "spikes", [{3000: 1e9}, {0: -1e300, 5999: 4e9}, dict.fromkeys(range(5, 6000, 200), 1e7)]
)
def test_spikes_are_clipped_and_counted_and_the_pulse_survives(tmp_path, ending, spikes):
    values = PULSE.copy()
    values[list(spikes)] = list(spikes.values())
    notes = exported(table_of(tmp_path, values), path := tmp_path / f"a{ending}")
    assert f"Samples clipped: {len(spikes)}, the first at {min(spikes) / 100:.2f} s" in notes[0]
    file, samples = read_back(path)
    assert np.corrcoef(np.delete(samples, list(spikes)), np.delete(PULSE, list(spikes)))[0, 1] > 0.9999999
    if ending != ".wav":
        assert [n.t for n in file.annotations if n.text.startswith("Clipped")] == [k / 100 for k in spikes]


def test_a_loud_stretch_is_no_spike_so_the_coarse_steps_are_told(tmp_path):
    values = PULSE * np.where(np.arange(6000) < 200, 1e4, 1)
    (note,) = exported(table_of(tmp_path, values), tmp_path / "a.edf")
    assert "leaves 7 levels" in note
    np.testing.assert_allclose(read_back(tmp_path / "a.edf")[1], values, atol=0.2)


@pytest.mark.parametrize(
    ("size", "unit", "factor"), [(2e-9, "nV", 1e9), (3e-5, "uV", 1e6), (4e9, "MV", 1e-6)]
)
def test_values_that_no_header_can_hold_get_another_unit(tmp_path, size, unit, factor):
    assert unit in exported(table_of(tmp_path, PULSE * size), tmp_path / "a.edf")[0]
    file, samples = read_back(tmp_path / "a.edf")
    assert file.channels[0].unit == unit
    np.testing.assert_allclose(samples / factor / size, PULSE, atol=1e-4)


def test_latin_letters_without_an_accent_to_drop_are_spelt_out():
    assert to_ascii("Weiß Ørn Łoś Æ đ O’N µV") == "Weiss Orn Los AE d O'N uV"


def test_the_patients_details_reach_the_header_and_survive_a_second_export(tmp_path):
    night = write_night(tmp_path, patient_name="Demo Groß " + "x" * 70, patient_id="7", origin="Simulated")
    entered = PatientDetails(sex="F", birth_date=date(1961, 2, 3), technician="Demo Tech")
    exported(night, tmp_path / "a.edf", patient=entered)
    exported(tmp_path / "a.edf", tmp_path / "b.edf")
    for name in ("a.edf", "b.edf"):
        with pyedflib.EdfReader(str(tmp_path / name)) as strict:
            assert (strict.getSex(), strict.getBirthdate()) == ("Female", "03 feb 1961")
            assert (strict.getPatientName()[:12], strict.getTechnician()) == ("Demo Gross x", "Demo Tech")
        file = read_back(tmp_path / name)[0]
        assert file.patient == entered.over(PatientDetails("Demo Groß " + "x" * 70, "7"))
        assert len(set(file.annotations)) == len(file.annotations)


@pytest.fixture
def lab_file(tmp_path):
    signal = edfio.EdfSignal(
        PULSE,
        100,
        label="Pleth",
        transducer_type="Finger clip",
        physical_dimension="mV",
        prefiltering="HP:0.1Hz",
    )
    edfio.Edf(
        [signal],
        patient=edfio.Patient(
            code="P7", sex="M", birthdate=date(1950, 1, 2), name="Demo_3", additional=["80kg"]
        ),
        recording=edfio.Recording(
            startdate=date(2025, 3, 6),
            hospital_administration_code="PSG-12",
            investigator_technician_code="Tech_A",
            equipment_code="Amp9",
            additional=["room", "4"],
        ),
        starttime=time(22, 30),
        annotations=[edfio.EdfAnnotation(5, None, "Demo 3 woke")],
    ).write(path := tmp_path / "lab.edf")
    return path


def test_edf_to_edf_keeps_every_field_and_every_bit(lab_file, tmp_path):
    assert exported(lab_file, tmp_path / "a.edf") == []
    before, after = edfio.read_edf(lab_file), edfio.read_edf(tmp_path / "a.edf")
    assert (tmp_path / "a.edf").read_bytes()[:184] == lab_file.read_bytes()[:184]
    for field in ("label", "transducer_type", "physical_dimension", "prefiltering", "physical_range"):
        assert getattr(after.signals[0], field) == getattr(before.signals[0], field)
    assert np.array_equal(after.signals[0].digital, before.signals[0].digital)
    assert after.annotations == before.annotations


def test_an_anonymous_copy_of_an_edf_keeps_only_its_time_of_day(lab_file, tmp_path):
    exported(lab_file, tmp_path / "a.edf", anonymous=True, patient=PatientDetails(technician="Tech B"))
    header = (tmp_path / "a.edf").read_bytes()[8:184]
    assert header.split() == b"X X X X Startdate X X X Bedbeat 01.01.8522.30.00".split()
    file = read_back(tmp_path / "a.edf")[0]
    assert (file.start.time(), file.has_date, file.annotations[0].text) == (time(22, 30), False, "X woke")


def test_mne_skips_the_padding(night, tmp_path):
    exported(night, tmp_path / "a.edf", channels=("ppg",))
    raw = mne.io.read_raw_edf(tmp_path / "a.edf", include=["PPG"], verbose="error")
    assert raw.get_data(reject_by_annotation="omit", verbose="error").shape == (1, 2040 - 300)


def test_oxygen_reaches_every_table_even_from_a_night_without_waves(tmp_path):
    with RecordingWriter.create(tmp_path, info(rates_hz={}, signs=(OXYGEN,))) as writer:
        for t in range(5):
            writer.add_vitals(Vitals(t, extra={"spo2_percent": 95.0 + t} if t else {}))
    for name, table in (("a.edf", "signals"), ("a.mat", "signals"), ("a.csv", "vitals")):
        exported(writer.path, tmp_path / name, table=table)
    for name in ("a.edf", "a.csv"):
        with open_signals(tmp_path / name) as file:
            (oxygen,) = [channel for channel in file.channels if channel.is_oxygen]
            np.testing.assert_allclose(file.read(oxygen, 0, 4), [np.nan, 96, 97, 98])
    assert scipy.io.loadmat(tmp_path / "a.mat", simplify_cells=True)["vitals"]["spo2_percent"][2] == 97
    with pytest.raises(StorageError, match="vitals but no signals"):
        exported(writer.path, tmp_path / "a.wav")


@pytest.mark.parametrize(("ending", "error"), [(".csv", 1e-11), (".mat", 0), (".edf", 1e-4)])
def test_a_boards_fractions_are_not_rounded_to_counts(tmp_path, ending, error):
    with RecordingWriter.create(tmp_path, info(rates_hz={})) as writer:
        writer.add_samples(Signal.BCG, 0, 100, PULSE)
    exported(writer.path, tmp_path / f"a{ending}")
    np.testing.assert_allclose(read_back(tmp_path / f"a{ending}")[1], PULSE, rtol=0, atol=error)


def test_a_gap_of_thirty_days_is_not_padded(tmp_path):
    times = np.arange(2000) / 100 + np.repeat([0, 30 * 86400], 1000)
    source = table_of(tmp_path, PULSE[:2000], times)
    for name in ("b.edf", "b.csv"):
        assert "over a day" in exported(source, tmp_path / name)[0]
        assert (tmp_path / name).stat().st_size < 10**5
        with open_signals(tmp_path / name) as file:
            stretches = file.stretches(channel := file.channels[0])
            assert stretches == [(0, 1000), (259_201_000, 259_202_000)]
            np.testing.assert_allclose(file.read(channel, stretches[1][0], 1000), PULSE[1000:2000], atol=1e-4)
    with pytest.raises(StorageError, match="no signal from 10 to 2592010 s"):
        exported(source, tmp_path / "b.mat")


def test_a_damaged_night_exports_what_is_sound_and_says_what_is_not(night, tmp_path):
    data = night.read_bytes()
    night.write_bytes(data[:-12_000])
    (note,) = exported(night, tmp_path / "a.edf")
    assert "Damaged: BCG from 22:10:" in note
    with open_signals(tmp_path / "a.edf") as file:
        pcg, _, bcg = (file.read(channel, 0, 40800) for channel in file.channels[:3])
    (damaged,) = [note for note in file.annotations if note.text == "Damaged: BCG"]
    assert (damaged.t, damaged.duration_s, np.isnan(bcg).all()) == (0, pytest.approx(20.4), True)
    np.testing.assert_allclose(pcg, counts(Signal.PCG, 0, 40800), atol=1e-6)
    assert night.read_bytes() == data[:-12_000]
    night.write_bytes(data[:8192])
    with pytest.raises(StorageError, match="Nothing in this span can be saved"):
        exported(night, tmp_path / "b.edf")
