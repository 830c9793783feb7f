"""The scripts' environment follows the lock file."""

import importlib.util
import shutil
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


class SetUp:
    """prepare.py in a folder of its own, with no real venv or pip behind it."""

    def __init__(self, folder):
        (folder / "scripts").mkdir()
        for name in ("scripts/prepare.py", "pyproject.toml", "requirements.lock"):
            shutil.copy(ROOT / name, folder / name)
        spec = importlib.util.spec_from_file_location("prepare", folder / "scripts/prepare.py")
        self.script = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(self.script)
        self.script.succeeds = self._succeeds
        self.leftover = self.script.ENVIRONMENT / "leftover"
        self.installs, self.online = [], True

    def _succeeds(self, *command, quiet=False):
        if "venv" in command:
            self.script.python_of_environment().parent.mkdir(parents=True)
            self.script.python_of_environment().touch()
        if "pip" in command:
            self.installs.append(command)
        return self.online or "pip" not in command


@pytest.fixture
def set_up(tmp_path):
    made = SetUp(tmp_path)
    made.script.prepare("wfdb")
    made.leftover.touch()
    return made


def test_every_install_follows_the_lock_and_is_done_once(set_up):
    installs = list(set_up.installs)
    set_up.script.prepare("wfdb")
    assert (set_up.installs, set_up.leftover.exists()) == (installs, True)
    assert {command[command.index("--constraint") + 1] for command in installs} == {set_up.script.LOCK}


@pytest.mark.parametrize("changed", ["lock", "python"])
def test_the_environment_is_made_again_after_a_change(set_up, changed, monkeypatch):
    if changed == "lock":
        set_up.script.LOCK.write_text("numpy==2.2.0\n")
    else:
        monkeypatch.setattr(sys, "version", "3.14.1")
    assert set_up.script.prepare("wfdb").exists()
    assert not set_up.leftover.exists()


def test_with_no_network_a_ward_starts_on_the_earlier_packages_and_is_told(set_up, capsys):
    set_up.script.LOCK.write_text("numpy==2.2.0\n")
    set_up.online = False
    set_up.script.prepare("wfdb")
    assert set_up.leftover.exists()
    assert "earlier set-up" in capsys.readouterr().err
    set_up.online = True
    set_up.script.prepare("wfdb")
    assert not set_up.leftover.exists()


def test_the_lock_has_each_package_within_its_range():
    lines = [line for line in (ROOT / "requirements.lock").read_text().splitlines() if line[0] != "#"]
    locked = {each.name: next(iter(each.specifier)).version for each in map(Requirement, lines)}
    extras = PROJECT["optional-dependencies"]
    for wanted in map(
        Requirement, PROJECT["dependencies"] + extras["wfdb"] + extras["dev"] + extras["train"]
    ):
        if wanted.name != "bedbeat":
            assert locked[canonicalize_name(wanted.name)] in wanted.specifier


def test_the_changelog_begins_with_this_version():
    headings = [line for line in (ROOT / "CHANGELOG.md").read_text("utf-8").splitlines() if line[:3] == "## "]
    assert headings[0] == f"## {PROJECT['version']}"
