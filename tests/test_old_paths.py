import subprocess
import sys
import tomllib
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
TABLE = tomllib.loads((ROOT / "compat/released.toml").read_text("utf-8"))


def named(dotted):
    module, _, name = dotted.rpartition(".")
    return getattr(import_module(module), name)


@pytest.mark.parametrize("for_training", [False, True])
def test_an_old_name_is_the_very_thing_that_it_became(for_training):
    if for_training:
        pytest.importorskip("torch", reason="needs the train extra")
    names = {old: new for old, new in TABLE["names"].items() if new.startswith("training") == for_training}
    assert [old for old, new in names.items() if named(old) is not named(new)] == []


def test_an_old_module_offers_all_that_its_successor_defines():
    for old, new in TABLE["modules"].items():
        if not new.startswith("training"):  # it needs torch
            for name, thing in vars(import_module(new)).items():
                if getattr(thing, "__module__", None) == new:
                    assert getattr(import_module(old), name) is thing


def test_a_name_that_never_was_is_an_error():
    with pytest.raises(ImportError):
        from monitor.stay import Nobody  # noqa: F401
    with pytest.raises(ModuleNotFoundError):
        import_module("monitor.nowhere")


@pytest.mark.parametrize(
    "statement",
    [
        "from monitor import nursing; nursing.admit",
        "import monitor.recording.scribe; monitor.recording.scribe.Scribe",
        "from monitor.recording import plan; plan.RecordingPlan",
        "from monitor.broker.messages import RosterMessage",
        "from monitor.stay import *; Patient; Stay",
    ],
)
def test_an_old_import_works_as_the_first_in_a_program(statement):
    assert subprocess.run([sys.executable, "-c", statement], cwd=ROOT, check=False).returncode == 0
