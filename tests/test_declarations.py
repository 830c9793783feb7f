import json
import subprocess
import sys
from dataclasses import fields
from pathlib import Path

import pytest

import bedbeat
from monitor.model.vitals import Vitals, vitals_as_json


def test_a_made_up_signal_and_vital_sign_need_only_their_declarations(tmp_path):
    command = [sys.executable, "-m", "tests.made_up", tmp_path]
    done = subprocess.run(command, cwd=Path(__file__).parents[1], capture_output=True, text=True, timeout=200)
    assert done.returncode == 0, done.stderr
    found = json.loads(done.stdout)
    assert {"DOP", "Flow"} <= set(found.pop("exported"))
    assert "DOP" in found.pop("recorded")
    assert found == {
        "trace": ["dop"],
        "marks": ["whoosh"],
        "shown": ["hr", "rr", "temp", "flow"],
        "station": ["dop", 42, ["dop"]],
        "table": ["42", "good"],
        "analysed": ["whoosh", "dop", 42],
        "alarms": 1,
        "hr": pytest.approx(72, abs=4),
    }


def test_python_drops_no_key_of_the_json():
    assert {each.name for each in fields(bedbeat.Vitals)} == {"t", *vitals_as_json(Vitals())}
