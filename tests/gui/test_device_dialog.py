import contextlib

import pytest
from PySide6.QtCore import Qt

from drivers.links.ports import PortInfo
from drivers.settings import EmfitSettings, OximeterSettings, RfTagSettings, StethoscopeSettings, TextSettings
from drivers.simulated.outlets import LoopbackOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.rig import Rig, Simulator
from drivers.simulated.text_board import SKETCHES, sketch_board
from gui.dialogs import device_finder
from gui.dialogs.device_dialog import DeviceDialog
from gui.dialogs.schedule_dialog import ScheduleDialog
from gui.dialogs.welcome_dialog import WelcomeDialog
from monitor.model.folders import default_ward_path
from monitor.model.ward import Ward
from monitor.model.ward_file import add_device, load_ward
from tests.bringup.uart import Scripted
from tests.drivers.fake_bluez import UartPeripheral
from tests.stethoscope import stethoscope


@pytest.fixture(autouse=True)
def ports(themed, monkeypatch):
    listed = [
        PortInfo("COM3", "<i>USB Serial</i>", "0403:6001", "FT1234"),
        PortInfo("COM5", "Bluetooth link"),
    ]
    monkeypatch.setattr(device_finder, "serial_ports", lambda: listed)
    monkeypatch.setattr(device_finder, "_SCAN_S", 0.5)


def pick(qtbot, dialog, kind, row=0):
    dialog.kind.setCurrentIndex(
        next(n for n in range(dialog.kind.count()) if kind in dialog.kind.itemText(n))
    )
    qtbot.waitUntil(lambda: dialog.finder.list.count() > 0, timeout=20_000)
    dialog.finder.list.setCurrentRow(row)


def test_first_use_adds_a_listed_port_and_makes_the_ward_file(qtbot):
    welcome = WelcomeDialog()
    qtbot.addWidget(welcome)
    welcome.add_bed.click()
    dialog = welcome.findChild(DeviceDialog)
    dialog.bed.setEditText("12A")
    pick(qtbot, dialog, "Emfit")
    dialog.fields[0].editors["format"].setCurrentText("u16be")
    dialog.submit()
    assert welcome.choice == default_ward_path()
    (bed,) = load_ward(welcome.choice).bed
    assert (bed.name, bed.device) == (
        "12A",
        [EmfitSettings(port="COM3", format="u16be", usb_serial="FT1234")],
    )


def test_a_stethoscope_is_found_by_scanning(qtbot, bluez, tmp_path):
    bluez.add(UartPeripheral("C4:64:E3:00:22:01", stethoscope(SyntheticPatient()), name="<b>Mouse</b>"))
    dialog = DeviceDialog(None, tmp_path / "ward.toml", Ward())
    qtbot.addWidget(dialog)
    pick(qtbot, dialog, "Stethoscope, over Bluetooth")
    assert "<b>Mouse</b>" in dialog.finder.list.item(0).text()
    dialog.submit()
    assert load_ward(tmp_path / "ward.toml").bed[0].device == [
        StethoscopeSettings(address="C4:64:E3:00:22:01")
    ]


def test_mistakes_are_named_and_the_dialog_stays(qtbot, tmp_path):
    path = tmp_path / "ward.toml"
    dialog = DeviceDialog(None, path, add_device(path, "1", RfTagSettings(port="COM5", user_id=7)), "2")
    qtbot.addWidget(dialog)
    pick(qtbot, dialog, "RF-Tag", row=1)
    assert ["(bed 1)" in dialog.finder.list.item(row).text() for row in (0, 1)] == [False, True]
    for text, message in (
        ("", "user_id: please fill"),
        ("seven", "valid integer"),
        ("7", "both claim the tag"),
    ):
        dialog.fields[0].editors["user_id"].setText(text)
        dialog.submit()
        assert message in dialog.error.text()
    dialog.fields[0].editors["user_id"].setText("8")
    dialog.submit()
    assert [device.user_id for _, device in load_ward(path).devices()] == [7, 8]


def test_changing_a_device_keeps_its_other_settings(qtbot, tmp_path):
    path, board = (
        tmp_path / "ward.toml",
        EmfitSettings(port="COM9", column=2, rate_hz=226.5, usb_serial="X", checksum_from=1),
    )
    dialog = DeviceDialog(None, path, add_device(path, "1", board), "1", board)
    qtbot.addWidget(dialog)
    dialog.fields[1].editors["baud"].setText("9600")
    dialog.submit()
    assert load_ward(path).bed[0].device == [board.model_copy(update={"baud": 9600})]


def test_a_schedule_is_saved(qtbot, tmp_path):
    path = tmp_path / "ward.toml"
    dialog = ScheduleDialog(None, path, add_device(path, "1", EmfitSettings(port="COM9")).bed[0])
    qtbot.addWidget(dialog)
    dialog.nightly.setChecked(True)
    dialog.submit()
    (bed,) = load_ward(path).bed
    assert (bed.record_between, len(bed.device)) == (("22:00", "07:00"), 1)


@pytest.fixture
def trying(qtbot, tmp_path, monkeypatch):
    """The dialog, after a click on a simulated device in its list."""
    with contextlib.ExitStack() as running:

        def trying(device):
            outlet = LoopbackOutlet()
            running.enter_context(Rig([Simulator(device, outlet)]))
            monkeypatch.setattr(device_finder, "running_simulators", lambda: {outlet.port: "simulated"})
            dialog = DeviceDialog(None, tmp_path / "ward.toml", Ward())
            qtbot.addWidget(dialog)
            dialog.show()
            pick(qtbot, dialog, "Find out for me", row=2)
            dialog.finder.list.itemClicked.emit(dialog.finder.list.currentItem())
            return dialog, outlet

        yield trying


def test_a_stock_sketch_is_found_asked_about_previewed_and_saved(qtbot, tmp_path, trying):
    dialog, outlet = trying(sketch_board(SyntheticPatient(), SKETCHES["pulsesensor"]))
    qtbot.waitUntil(dialog.measures.isVisible, timeout=30_000)
    dialog.submit()
    assert "what the board measures" in dialog.error.text()
    dialog.measures.setCurrentText("Finger pulse (PPG)")
    qtbot.waitUntil(lambda: any(heights for _, heights in dialog.preview.traces.content), timeout=30_000)
    dialog.submit()
    (board,) = load_ward(tmp_path / "ward.toml").bed[0].device
    assert (board.type, board.port, board.signal, board.column) == ("text", outlet.port, "ppg", 3)
    qtbot.waitUntil(lambda: outlet._client is None)  # the port is free for the bed


def test_closing_the_dialog_stops_the_probe(qtbot, trying):
    dialog, outlet = trying(Scripted(lambda *_: b""))
    qtbot.waitUntil(lambda: outlet._client is not None, timeout=30_000)
    qtbot.keyClick(dialog, Qt.Key.Key_Escape)
    qtbot.waitUntil(lambda: outlet._client is None)


def test_a_port_that_a_bed_uses_is_never_tried(qtbot, tmp_path):
    path = tmp_path / "ward.toml"
    dialog = DeviceDialog(None, path, add_device(path, "1", EmfitSettings(port="COM3")), "2")
    qtbot.addWidget(dialog)
    dialog.place.setText("com3")
    dialog.identify.click()
    assert "Bed 1 is using it" in dialog.preview.state.text()


def test_a_tag_is_picked_from_the_paired_devices(qtbot, tmp_path, monkeypatch):
    monkeypatch.setattr(device_finder, "paired_devices", lambda: [("00:19:01:00:11:22", "ACODE-300")])
    dialog = DeviceDialog(None, tmp_path / "ward.toml", Ward())
    qtbot.addWidget(dialog)
    pick(qtbot, dialog, "RF-Tag, over Bluetooth")
    dialog.fields[0].editors["user_id"].setText("7")
    dialog.submit()
    assert load_ward(tmp_path / "ward.toml").bed[0].device == [
        RfTagSettings(address="00:19:01:00:11:22", user_id=7)
    ]


@pytest.mark.parametrize(
    "device",
    [
        TextSettings(
            port="COM9", signal="bcg", field="12", ppg_field=2, start="a\\n\r\n", dtr=False, inverted=True
        ),
        OximeterSettings(address="C4:64:E3:00:11:22", model="berry", wave=False),
        RfTagSettings(
            port="COM9", user_id=0, checksum="xor", checksum_from=1, parity="odd", reply_header="123"
        ),
        StethoscopeSettings(port="COM9", sync="55", ppg_bits=19, usb_location="1-2"),
    ],
    ids=lambda device: device.type,
)
def test_every_setting_comes_through_the_form_unchanged(qtbot, tmp_path, device):
    path = tmp_path / "ward.toml"
    dialog = DeviceDialog(None, path, add_device(path, "1", device), "1", device)
    qtbot.addWidget(dialog)
    with qtbot.waitSignal(dialog.saved):
        dialog.submit()
    assert load_ward(path).bed[0].device == [device]
