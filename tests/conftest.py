import os
import tempfile
from pathlib import Path

import pytest
from hypothesis import settings

from tests.other_systems import WINDOWS_FONTS, skip_what_cannot_run_here  # noqa: F401

os.environ["QT_QPA_PLATFORM"] = "offscreen"
if os.name == "nt":  # where that platform finds no font by itself
    os.environ.setdefault("QT_QPA_FONTDIR", WINDOWS_FONTS)
# Nor does any test reach this computer's own Bluetooth or sound.
os.environ["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={tempfile.gettempdir()}/bedbeat-tests-{os.getpid()}-bus"
os.environ["ALSA_CONFIG_PATH"] = str(Path(__file__).with_name("no-sound.conf"))
os.environ["PULSE_SERVER"] = "unix:/nonexistent"
os.environ.pop("NOTIFY_SOCKET", None)

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(autouse=True)
def own_home(tmp_path_factory, monkeypatch):
    """No test reads or changes the settings of whoever runs it."""
    home = tmp_path_factory.mktemp("home")
    monkeypatch.setenv("BEDBEAT_HOME", str(home))
    return home


@pytest.fixture(scope="session")
def real_data():
    """The folder of public recordings, which is not part of the project."""
    folder = os.environ.get("BEDBEAT_DATA")
    if not folder:
        pytest.skip("set BEDBEAT_DATA to the folder of public recordings")
    return Path(folder)


@pytest.fixture(scope="session")
def _bluez_service(tmp_path_factory):
    from tests.drivers.fake_bluez import fake_bluez

    with fake_bluez(tmp_path_factory.mktemp("bus")) as service:
        yield service


@pytest.fixture
def bluez(_bluez_service):
    """A fake BlueZ with nothing in range."""
    yield _bluez_service
    _bluez_service.clear()
