"""Both edges of every cell of the table, as the Royal College of Physicians prints it."""

import pytest

from monitor.model.alike_names import alike_beds, are_alike
from monitor.model.encounter import Encounter, Patient
from monitor.model.heart_rate import Candidate, Choice
from monitor.model.news2 import Consciousness, Parameter, Risk, Score, band_of, band_texts, points_of
from monitor.model.observations import due_after_s, faults_in
from monitor.model.scorer import Scorer
from monitor.model.vitals import Vitals

CELLS = {
    ("rr", 1, False): {(0, 8): 3, (9, 11): 1, (12, 20): 0, (21, 24): 2, (25, 90): 3},
    ("spo2", 1, False): {(40, 91): 3, (92, 93): 2, (94, 95): 1, (96, 100): 0},
    ("spo2", 1, True): {(40, 91): 3, (92, 93): 2, (94, 95): 1, (96, 100): 0},
    ("spo2", 2, False): {(40, 83): 3, (84, 85): 2, (86, 87): 1, (88, 92): 0, (93, 100): 0},
    ("spo2", 2, True): {
        (40, 83): 3,
        (84, 85): 2,
        (86, 87): 1,
        (88, 92): 0,
        (93, 94): 1,
        (95, 96): 2,
        (97, 100): 3,
    },
    ("systolic", 1, False): {(30, 90): 3, (91, 100): 2, (101, 110): 1, (111, 219): 0, (220, 300): 3},
    ("hr", 1, False): {(10, 40): 3, (41, 50): 1, (51, 90): 0, (91, 110): 1, (111, 130): 2, (131, 300): 3},
    ("core_temp", 1, False): {
        (24, 35.0): 3,
        (35.1, 36.0): 1,
        (36.1, 38.0): 0,
        (38.1, 39.0): 1,
        (39.1, 45): 2,
    },
}


def score_of(scale=1, **values):
    return Score.of({Parameter(key): value for key, value in values.items()}, scale)


@pytest.mark.parametrize(("key", "scale", "oxygen"), CELLS)
def test_each_cell_has_its_points_up_to_what_is_shown_as_its_edge(key, scale, oxygen):
    parameter = Parameter(key)
    hidden = 0.4 * 10**-parameter.digits
    for (low, high), points in CELLS[key, scale, oxygen].items():
        for value in (low - hidden, low, (low + high) / 2, high, high + hidden):
            assert points_of({parameter: value, Parameter.OXYGEN: oxygen}, scale)[parameter] == points, value


def test_oxygen_and_consciousness_have_their_points():
    assert [score_of(oxygen=on).total for on in (False, True)] == [0, 2]
    assert [score_of(consciousness=level).total for level in Consciousness] == [0, 3, 3, 3, 3]


def test_a_charts_rows_are_the_tables_cells():
    bands = band_texts(Parameter.CORE_TEMPERATURE, 1)
    assert bands == ["≤35.0", "35.1–36.0", "36.1–38.0", "38.1–39.0", "≥39.1"]
    assert band_texts(Parameter.SPO2, 2)[band_of(Parameter.SPO2, 93, 2)] == "93–94"


def test_a_partial_score_never_looks_whole():
    assert (Score().text, Score().total) == ("--", None)
    partial = score_of(rr=14, spo2=97, hr=70, oxygen=False, consciousness=Consciousness.ALERT)
    assert (partial.text, partial.lacks_text) == ("≥0", "Lacks BP, temperature")


@pytest.mark.parametrize(
    ("values", "risk", "hours"),
    [
        ({"hr": 70}, Risk.NONE, 12),
        ({"hr": 95}, Risk.LOW, 4),
        ({"hr": 120, "rr": 22}, Risk.LOW, 4),
        ({"hr": 135}, Risk.RED, 1),
        ({"hr": 120, "spo2": 91}, Risk.URGENT, 1),
        ({"hr": 135, "spo2": 91}, Risk.URGENT, 1),
        ({"hr": 120, "spo2": 91, "rr": 22}, Risk.EMERGENCY, 0.25),
    ],
)
def test_the_score_says_how_soon_a_round_is_due(values, risk, hours):
    assert (score_of(**values).risk, due_after_s(risk)) == (risk, 3600 * hours)


def scored(*stretches):
    scorer = Scorer()
    return [scorer.step(vitals) for seconds, vitals in stretches for _ in range(seconds)][-1]


def pulse(hr_bpm, doubt="", **values):
    return Vitals(Choice(Candidate("ppg", hr_bpm, 1), doubt=doubt), values=values)


def test_only_steady_trusted_and_current_values_are_scored():
    assert scored((120, pulse(70, temp=33))).points == {"hr": 0}
    assert scored((120, pulse(70)), (50, pulse(150))).total == 0
    assert scored((120, pulse(150, "Sources disagree"))).total is None
    assert scored((20, pulse(150))).total is None
    assert scored((120, pulse(70, spo2=97)), (35, pulse(70))).points == {"hr": 0}


@pytest.mark.parametrize(
    ("given", "blamed"),
    [
        ({"core_temp": 98.6}, "core_temp"),
        ({"spo2": 101}, "spo2"),
        ({"pain": 2.5}, "pain"),
        ({"hr": float("nan")}, "hr"),
        ({"systolic": 80, "diastolic": 120}, "diastolic"),
        ({"diastolic": 80}, "systolic"),
        ({"oxygen": False, "oxygen_l_min": 2}, "oxygen_l_min"),
    ],
)
def test_an_impossible_value_is_named(given, blamed):
    assert list(faults_in(given)) == [blamed]


@pytest.mark.parametrize(
    ("name", "other", "alike"),
    [
        ("Demo Example", "Other Example", True),
        ("EXAMPLE, Demo", "Other Exámple", True),
        ("Demo Sample", "Other Sampel", True),
        ("Demo Example", "Example Demo", True),
        ("가나다", "가나도", True),
        ("Demo Example", "Demo Placeholder", False),
        ("Demo 1", "Demo 2", False),
        ("Demo 1", "demo  1", True),
        ("", "", False),
    ],
)
def test_names_that_could_be_mixed_up_are_found(name, other, alike):
    stays = {
        "1": Encounter(patient=Patient(name=name)),
        "2": Encounter(),
        "3": Encounter(patient=Patient(name=other)),
    }
    assert alike_beds(stays) == ({"1": ("3",), "3": ("1",)} if alike else {})
    assert are_alike(other, name) == alike
