"""The commands that run in real time, each as a process of its own."""

import json
import os
import re
import sys
from contextlib import ExitStack

import pytest
from PySide6.QtGui import QImage

from tests.cli.running import bedbeat, first_line, started, ward_file
from tests.other_systems import own_errors

on_linux = pytest.mark.skipif(
    sys.platform != "linux", reason="needs pseudo-terminals, or a way to have no screen"
)


def test_headless_demo_prints_a_line_a_bed_a_second():
    result = bedbeat("demo", "--beds", 2, "--headless", "--duration", 10)
    lines = [json.loads(line) for line in result.stdout.splitlines()]
    assert (result.returncode, own_errors(result.stderr)) == (0, "")
    assert [line["bed"] for line in lines] == ["1", "2"] * (len(lines) // 2)
    assert 16 <= len(lines) <= 22
    assert (lines[0]["hr"], lines[0]["hr_source"], lines[0]["rr"]) == (None, None, None)
    assert re.fullmatch(r"\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ", lines[0]["time"])
    assert {line["origin"] for line in lines} == {"simulated"}


@on_linux
def test_simulators_feed_the_monitor_while_a_missing_port_is_told(tmp_path):
    with ExitStack() as stack:
        tag = stack.enter_context(started("simulate", "rftag", "--hr", 69, "--temp", 35))
        scope = stack.enter_context(started("simulate", "stethoscope", "--hr", 69, "--tcp", 0))
        ports = [process.stdout.readline().strip() for process in (tag, scope)]
        assert (ports[0].startswith("/dev/"), ports[1].startswith("socket://127.0.0.1:")) == (True, True)
        path = ward_file(
            tmp_path, ("rftag", ports[0]), ("stethoscope", ports[1]), ("emfit", tmp_path / "nowhere")
        )
        monitor = stack.enter_context(started("monitor", path, "--headless"))
        line = first_line(
            monitor, lambda line: line["hr"] and line["temp"] and line["alarms"] == ["link_lost"]
        )
        assert (line["hr"], line["temp"]) == (pytest.approx(69, abs=5), pytest.approx(35, abs=0.2))
        assert (line["origin"], line["links"]["emfit"]) == ("simulated", "lost")
        second = bedbeat("monitor", path, "--headless")
        assert (second.returncode, "already being monitored" in second.stderr) == (1, True)
        monitor.terminate()
        assert monitor.wait(30) == 0


def test_real_recordings_are_replayed_to_the_monitor(tmp_path, real_data):
    with ExitStack() as stack:
        scope = stack.enter_context(
            started("simulate", "stethoscope", "--from", real_data / "circor/2530_PV.flac")
        )
        bed = stack.enter_context(
            started("simulate", "emfit", "--from", real_data / "bed/loadcell/cell0.csv.gz", "--rate", 1000)
        )
        path = ward_file(
            tmp_path,
            ("stethoscope", scope.stdout.readline().strip()),
            ("emfit", bed.stdout.readline().strip()),
        )
        monitor = stack.enter_context(started("monitor", path, "--headless"))
        line = first_line(monitor, lambda line: line["signals"] == {"pcg": "good", "bcg": "good"})
    assert line["origin"] == "replayed"


@on_linux
def test_with_no_screen_it_says_so_and_goes_on_and_then_reopens_the_last_ward(tmp_path):
    bare = {
        key: value
        for key, value in os.environ.items()
        if key not in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM")
    }
    assert "bedbeat demo" in bedbeat(env=bare).stderr
    result = bedbeat(
        "monitor", ward_file(tmp_path, ("emfit", tmp_path / "nowhere")), "--duration", 2, env=bare
    )
    assert "no screen" in result.stderr
    assert "Bed 12A, Bed sensor: There is no port" in result.stderr
    with started(env=bare) as again:
        assert first_line(again, lambda line: line["alarms"])["bed"] == "12A"


def test_the_window_takes_its_screenshot_and_leaves(tmp_path):
    result = bedbeat("demo", "--beds", 1, "--duration", 2, "--screenshot", tmp_path / "shot.png")
    assert (result.returncode, own_errors(result.stderr)) == (0, "")
    assert QImage(str(tmp_path / "shot.png")).width() == 1920


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["demo", "--beds", "33"], 2, "1<=x<=32"),
        (["demo", "--duration", "nan"], 2, "not a number"),
        (["demo", "--headless", "--screenshot", "a.png"], 2, "no window"),
        (["monitor", "absent.toml"], 2, "absent.toml cannot be read"),
        (["simulate", "ecg"], 2, "'rftag', 'emfit', 'stethoscope'"),
        (["simulate", "emfit", "--from", "absent.csv"], 1, "absent.csv"),
        (["nonsense"], 2, "No such command"),
    ],
)
def test_a_mistake_is_one_line_and_a_status(arguments, status, message):
    result = bedbeat(*arguments)
    assert (result.returncode, result.stdout, len(result.stderr.splitlines())) == (status, "", 1)
    assert message in result.stderr


def test_help_lists_every_command():
    result = bedbeat("--help")
    assert "not a certified medical device" in result.stdout
    for name in [
        "demo",
        "monitor",
        "simulate",
        "analyze",
        "classify",
        "enhance",
        "train",
        "review",
        "export",
        "report",
        "ports",
        "probe",
        "bench",
    ]:
        assert re.search(rf"^  {name} +\w", result.stdout, re.MULTILINE)
