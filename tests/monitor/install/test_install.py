"""Everything goes into temporary folders, and the system's tools are stood in for."""

import base64
import configparser
import ctypes
import re
import runpy
import shlex
import sys
from unittest.mock import Mock
from xml.etree import ElementTree

import pytest

from cli.app import bedbeat
from cli.errors import run_reporting_errors
from monitor.install import startup, windows
from monitor.install.command import Start
from storage.errors import StorageError

on_linux = pytest.mark.skipif(sys.platform != "linux", reason="it reads Linux's files")


@pytest.fixture
def tools(tmp_path, monkeypatch):
    for variable in ("XDG_DATA_HOME", "XDG_CONFIG_HOME", "APPDATA"):
        monkeypatch.setenv(variable, str(tmp_path / "user" / variable))
    for variable in ("SUDO_USER", "BEDBEAT_HOME") if sys.platform == "linux" else ():
        monkeypatch.delenv(variable, raising=False)
    called = []

    def run_tool(*command, **_):
        called.append(" ".join(command))
        return "nurse audio"

    monkeypatch.setattr(startup.system, "run_tool", run_tool)
    return called


@pytest.fixture
def run(tools, capsys):
    def run(*arguments):
        status = run_reporting_errors(lambda: bedbeat.main(list(map(str, arguments)), standalone_mode=False))
        return status, "".join(capsys.readouterr())

    return run


@pytest.fixture
def ward(tmp_path):
    path = tmp_path / "3 West & 100% $ure.toml"
    path.write_text('[[bed]]\nname = "1"\n')
    return path


@pytest.fixture
def station(tmp_path):
    (tmp_path / "station.toml").write_text('[broker]\nhost = "localhost"\nward = "w"\ncomputer = "desk"\n')
    return tmp_path / "station.toml"


def keys(path, section):
    parser = configparser.RawConfigParser()
    parser.read(path)
    return parser[section]


def test_what_is_installed_is_removed_again(run, tools, ward, station, tmp_path):
    assert run("install", ward, "--at-login", "--at-boot")[0] == 0
    assert (startup.starts_at_login(ward), startup.starts_at_login(station)) == (True, False)
    assert startup.system.menu_path().stat().st_size
    assert run("install", ward)[0] == 0
    assert (startup.starts_at_login(ward), startup.starts_at_boot()) == (False, True)
    status, said = run("uninstall")
    assert (status, "goes on" in said) == (0, True)
    assert tools[-1].startswith(("systemctl --user disable bedbeat.service", "powershell"))
    assert not [path for path in (tmp_path / "user").rglob("*") if path.is_file()]
    assert run("uninstall") == (0, "Nothing was installed for this user.\n")


@on_linux
def test_the_service_has_a_watchdog_and_a_journal_and_odd_paths_stay_whole(run, tools, ward, station):
    run("install", ward, "--at-boot")
    service = keys(startup.system.boot_path(), "Service")
    escaped = str(ward).replace("%", "%%").replace("$", "$$")
    assert shlex.split(service["ExecStart"])[-3:] == ["monitor", escaped, "--headless"]
    assert (service["StandardError"], service["Restart"], service["WatchdogSec"]) == (
        "journal",
        "always",
        "90",
    )
    assert tools[-2:] == ["systemctl --user enable bedbeat.service", "loginctl enable-linger"]
    assert keys(startup.system.menu_path(), "Desktop Entry")["Exec"].endswith(r'3 West & 100%% \\$ure.toml"')
    run("install", station, "--at-login", "--full-screen")
    words = shlex.split(keys(startup.system.login_path(), "Desktop Entry")["Exec"])
    assert words == [sys.executable, "-m", "cli.windowed", "station", str(station), "--full-screen"]


def test_windows_task_has_no_time_limit_and_an_odd_path_stays_whole(ward):
    task = ElementTree.fromstring(windows.task_text(Start(ward)).encode("utf-16"))
    assert task.findtext(".//{*}Arguments") == f'-m cli.windowed monitor "{ward}" --headless'
    assert task.findtext(".//{*}ExecutionTimeLimit") == "PT0S"


def test_what_cannot_start_is_refused_and_no_service_is_left(run, ward, station, tmp_path, monkeypatch):
    def refuse(*command, cure, **_):
        if command[0] == "id":
            return "audio"
        raise StorageError(cure)

    monkeypatch.setattr(startup.system, "run_tool", refuse)
    for arguments, expected, words in [
        ((station, "--at-boot"), 2, "needs a desktop"),
        (("--at-boot",), 2, "needs a ward file"),
        ((tmp_path / "absent.toml",), 2, "absent.toml"),
        ((ward, "--at-boot"), 1, "A start at boot needs"),
    ]:
        status, said = run("install", *arguments)
        assert (status, said.count("\n"), words in said, startup.starts_at_boot()) == (
            expected,
            1,
            True,
            False,
        )


@on_linux
def test_a_service_that_could_not_sound_is_refused(run, ward, monkeypatch):
    monkeypatch.setattr(startup.system, "run_tool", lambda *_, **__: "nurse dialout")
    status, said = run("install", ward, "--at-boot")
    assert (status, "usermod -aG audio" in said, startup.starts_at_boot()) == (1, True, False)
    assert run("install", ward, "--at-login")[0] == 0


@pytest.mark.parametrize(
    ("groups", "ending"), [("S-1-5-32-545", r" /RU WARD\nurse /RP *"), ("S-1-5-32-544", "")]
)
def test_windows_task_is_the_nurses_whoever_consents_to_it(ward, monkeypatch, groups, ending):
    called = []
    monkeypatch.setenv("USERDOMAIN", "WARD")
    monkeypatch.setattr(windows.getpass, "getuser", lambda: "nurse")
    monkeypatch.setattr(windows, "run_tool", lambda *command, **_: called.append(command[-1]) or groups)
    windows.add_to_boot(Start(ward))
    assert ElementTree.parse(windows.boot_path()).findtext(".//{*}UserId") == r"WARD\nurse"
    line = base64.b64decode(re.search(r"'(.*)'", called[-1])[1]).decode().replace('"', "")
    assert (line, "RunAs" in called[-1]) == (
        f"/Create /F /TN Bedbeat /XML {windows.boot_path()}{ending}",
        True,
    )


def test_windows_prompt_of_another_user_is_refused(monkeypatch):
    monkeypatch.setattr(windows, "_user_at_screen", lambda: "Nurse")
    monkeypatch.setattr(windows.getpass, "getuser", lambda: "nurse")
    windows.check_user(at_boot=True)
    monkeypatch.setattr(windows.getpass, "getuser", lambda: "admin")
    with pytest.raises(StorageError, match="belongs to admin, but Nurse is logged in"):
        windows.check_user(at_boot=True)


def test_windows_pipe_is_owned_by_the_user_and_not_by_the_administrators(monkeypatch):
    system = Mock()
    with monkeypatch.context() as patch:
        patch.setattr(ctypes, "WinDLL", lambda *_, **__: system, raising=False)
        patch.setattr(sys, "platform", "win32")
        runpy.run_path(str(windows.FOLDER / "storage/windows_permissions.py"))["own_as_user"]()
    asked, given = system.GetTokenInformation.call_args[0], system.SetTokenInformation.call_args[0]
    token_user, token_owner = 1, 4
    assert (asked[1], given[1], given[2]) == (token_user, token_owner, asked[2])
