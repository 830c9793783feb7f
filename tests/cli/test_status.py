import json
import sys
import threading
import time
from contextlib import closing

import pytest

from cli import no_console, windowed
from cli.app import bedbeat
from cli.errors import run_reporting_errors
from monitor.ipc.server import Server
from monitor.model.alarm import Alarm, AlarmKind, Priority
from monitor.model.encounter import Encounter, Patient
from monitor.model.status import BedStatus, BedUpdate, WardStatus, WardUpdate

TACHYCARDIA = Alarm("a", AlarmKind.HR_HIGH, Priority.HIGH, "HR high", 0.0)
LOST = Alarm("b", AlarmKind.LINK_LOST, Priority.MEDIUM, "Bed sensor lost", 0.0)


@pytest.fixture
def ask(tmp_path, capsys):
    (tmp_path / "ward.toml").write_text('[[bed]]\nname = "12A"\n')

    def ask(*options):
        arguments = ["status", str(tmp_path / "ward.toml"), *options]
        status = run_reporting_errors(lambda: bedbeat.main(arguments, standalone_mode=False))
        return status, capsys.readouterr().out

    return ask


@pytest.mark.parametrize(
    ("alarms", "notices", "problems"),
    [
        ((TACHYCARDIA,), (), []),
        ((LOST,), ("The disk is full.",), ["Bed 12A: Bed sensor lost", "Ward: The disk is full."]),
    ],
)
def test_equipment_decides_the_status_and_no_patient_is_named(ask, tmp_path, alarms, notices, problems):
    bed = BedStatus("12A", Encounter(patient=Patient(name="Demo 1", id="P77")), alarms=alarms)
    update = WardUpdate(0, 0, [BedUpdate("12A", [], [], bed)], WardStatus("Ward", ("12A",), notices))
    done = threading.Event()

    def tick():
        while not done.is_set():
            server.welcome(), server.tell(update), time.sleep(0.01)

    with closing(Server(tmp_path / "ward.toml")) as server:
        (engine := threading.Thread(target=tick)).start()
        (status, text), report = ask(), ask("--json")[1]
        done.set()
        engine.join()
    assert (status, json.loads(report)["problems"]) == (bool(problems), problems)
    assert "Bed 12A: monitored" in text
    assert not any(word in text + report for word in ("Demo 1", "P77", "HR high"))


def test_a_ward_that_is_not_monitored_fails(ask):
    status, text = ask()
    assert (status, text.splitlines()[0]) == (1, "Ward: NOT MONITORED")


def test_with_no_console_what_ends_bedbeat_is_shown(tmp_path, monkeypatch):
    shown = []
    monkeypatch.setattr(no_console, "_show", shown.append)
    monkeypatch.setattr(sys, "argv", ["bedbeat", "monitor", str(tmp_path / "absent.toml")])
    with pytest.raises(SystemExit, match="2"):
        windowed.main()
    assert "absent.toml cannot be read" in shown[0]
