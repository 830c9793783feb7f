import json
import subprocess
import sys
from pathlib import Path

import pytest

from benchmarks.local_broker import WARD
from cli.app import bedbeat
from cli.errors import run_reporting_errors
from monitor.broker.setup.accounts import Account
from monitor.broker.setup.login_check import try_login
from monitor.model.placement import WardError
from monitor.model.ward_file import load_ward
from tests.privacy import is_private

SETUP = ("--host", "broker.example", "--ward", "3-west", "--bedside", "room-1", "--station", "desk")


@pytest.fixture
def run(capsys):
    def run(*arguments):
        status = run_reporting_errors(lambda: bedbeat.main(list(map(str, arguments)), standalone_mode=False))
        return status, "".join(capsys.readouterr())

    return run


def contents(folder):
    return {path: path.read_bytes() for path in folder.rglob("*") if path.is_file()}


def test_a_set_up_for_linux_names_only_places_that_apparmor_allows(run, tmp_path):
    assert "AppArmor" in run("broker", "setup", tmp_path / "a", *SETUP, "--installed-at", "/srv/broker")[1]
    assert (
        "AppArmor"
        not in run("broker", "setup", tmp_path / "b", *SETUP, "--installed-at", "/etc/mosquitto")[1]
    )
    words = (tmp_path / "b/broker/mosquitto.conf").read_text().split()
    folders = [word.rpartition("/")[0] for word in words if word.startswith("/")]
    assert folders == ["/etc/mosquitto"] * 4 + ["/var/lib/mosquitto"]


def test_a_set_up_is_private_ready_and_never_overwritten(run, tmp_path):
    status, said = run("broker", "setup", tmp_path, *SETUP, "--installed-at", "/etc/bedbeat")
    assert status == 0
    written = contents(tmp_path)
    room = tmp_path / "computers/3-west/room-1"
    assert load_ward(room / "ward.toml").broker.address == "broker.example:8883"
    assert b"keyfile /etc/bedbeat/broker.key" in written[tmp_path / "broker/mosquitto.conf"]
    password = written[room / "password"].strip()
    assert [path for path, data in written.items() if password in data] == [room / "password"]
    assert password.decode() not in said
    assert all(map(is_private, written))

    for arguments, words in [
        (("setup", tmp_path, *SETUP), "exists already"),
        (("add", tmp_path, "--ward", "3-west", "--bedside", "new", "--viewer", "desk"), "two computers desk"),
        (("add", tmp_path, "--ward", "3-west", "--bedside", "../x"), "small letters"),
        (("add", room, "--ward", "3-west", "--bedside", "new"), "is not a set-up"),
        (("remove", tmp_path, "room", "--ward", "3-west"), "no account"),
        (("setup", tmp_path / "new", *SETUP, "--viewer", "desk"), "two computers desk"),
    ]:
        status, said = run("broker", *arguments)
        assert (status, said.count("\n"), words in said) == (2, 1, True), said
        assert contents(tmp_path) == written


def test_computers_are_added_and_removed_later(run, network):
    broker = network.broker
    network.raw("room-1").publish(f"bedbeat/v1/{WARD}/bedsides/room-1/roster", '{"beds": ["1"]}', retain=True)
    assert run("broker", "add", broker.folder, "--ward", WARD, "--bedside", "room-10")[0] == 0
    assert run("broker", "remove", broker.folder, "room-1", "--ward", WARD)[0] == 0
    broker.accounts["room-10"] = Account(WARD, "room-10", "bedside")
    broker.stop()
    broker.start()
    assert run("broker", "check", broker.path("room-2"))[0] == 0
    assert "refused the password" in try_login(*broker.settings("room-1"))
    network.bedside("room-10", "10")
    desk = network.screen()
    desk.until_live("10")
    assert list(desk.model.beds) == ["10"]


@pytest.mark.parametrize(
    ("lines", "words"),
    [
        ('host = "10.0.0.5"\ntls = false', "allow_plain_tcp"),
        ('host = "localhost.example"\ntls = false', "allow_plain_tcp"),
        ('host = "h"\npassword = "s3cret"', "expected password_file"),
        ('host = "mqtts://desk:s3cret@h"', "no scheme"),
        ('host = "10.0.0.5"\ntls = false\nallow_plain_tcp = true', None),
        ('host = "::1"\ntls = false', None),
    ],
)
def test_plain_tcp_must_be_asked_for_and_no_secret_is_repeated(tmp_path, lines, words):
    path = tmp_path / "ward.toml"
    path.write_text(f'[broker]\nward = "w"\ncomputer = "c"\n{lines}')
    if words is None:
        assert load_ward(path).broker.tcp_port == 1883
        return
    with pytest.raises(WardError, match=words) as raised:
        load_ward(path)
    assert "s3cret" not in str(raised.value)


def test_a_headless_engine_publishes_to_a_headless_station(network):
    ward_file = network.broker.path("room-1")
    device = f"[[bed.device]]\ntype = 'emfit'\nport = '{ward_file.with_name('unplugged')}'\n"
    ward_file.write_text(ward_file.read_text() + f'\n[[bed]]\nname = "12A"\n{device}')
    command = [sys.executable, str(Path(__file__).parents[3] / "main.py")]
    endless = ("--headless", "--duration", "40")
    with (
        subprocess.Popen([*command, "monitor", ward_file, *endless], stdout=subprocess.DEVNULL) as engine,
        subprocess.Popen(
            [*command, "station", network.broker.path("hall"), *endless], stdout=subprocess.PIPE
        ) as hall,
    ):
        try:
            line = next(
                line for line in map(json.loads, hall.stdout) if line["alarms"] and line["bed"] == "12A"
            )
        finally:
            engine.terminate()
            hall.terminate()
    assert (line["bed"], line["alarms"], line["hr"]) == ("12A", ["link_lost"], None)
