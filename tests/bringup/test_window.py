import os

import pytest
from bleak.uuids import normalize_uuid_16
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLabel

from drivers.simulated.faults import Fault
from drivers.simulated.patient import SyntheticPatient
from gui.bench.bed_dialog import BedDialog
from gui.bench.bench_window import BenchWindow
from gui.bench.settings_dialog import SettingsDialog
from monitor.bringup.target import Target, make_device
from monitor.model.ward_file import load_ward
from storage.capture import Entry, Kind
from tests.bringup.test_commands import capture_of
from tests.bringup.test_frames import REPLY, REQUEST
from tests.drivers.fake_bluez import Characteristic, Peripheral, UartPeripheral
from tests.stethoscope import stethoscope

TAG = {"type": "rftag", "user_id": 7}


@pytest.fixture
def bench(qtbot):
    window = BenchWindow()
    qtbot.addWidget(window)
    window.resize(1366, 768)
    window.show()
    window.until = lambda condition: qtbot.waitUntil(lambda: bool(condition()), timeout=30_000)
    return window


def cells(table):
    items = map(table.topLevelItem, range(table.topLevelItemCount()))
    return [[item.text(column) for column in range(table.columnCount())] for item in items]


@pytest.fixture
def tag_capture(bench, tmp_path):
    pieces = [
        (Kind.SENT, REQUEST),
        (Kind.RECEIVED, REPLY[:16] + b"\x23E"),
        (Kind.SENT, REQUEST),
        (Kind.RECEIVED, REPLY),
    ]
    entries = [Entry(number / 10, *piece) for number, piece in enumerate(pieces)]
    bench.open_capture(capture_of(tmp_path / "tag.bbcap", TAG, *entries))
    bench.until(lambda: len(bench.traffic.list.frames) == 4)


def lit(detail):
    return [selection.cursor.selectedText() for selection in detail.dump.extraSelections()]


def test_search_finds_a_rejected_frame_and_fields_light_their_bytes(bench, tag_capture, qtbot):
    traffic = bench.traffic
    qtbot.keyClicks(traffic.search, "23 45")
    qtbot.keyClick(traffic.search, Qt.Key.Key_Return)
    assert traffic.pause.isChecked()
    assert "Rejected: checksum 0x23 where 0x22 was expected" in traffic.detail.verdict.text()
    assert lit(traffic.detail) == ["23", "#"]
    traffic.detail.fields.setCurrentItem(traffic.detail.fields.topLevelItem(6))
    assert lit(traffic.detail) == ["33 36 35", "365"]
    assert bench.badge.text() == "CAPTURE"
    assert not traffic.composer.isVisible()


def test_views_and_the_filter_narrow_the_rows(bench, tag_capture):
    traffic = bench.traffic
    for view, words, count in (
        ("Sent", "", 2),
        ("Rejected", "", 1),
        ("All frames", "72 BPM", 1),
        ("Sent", "bpm", 0),
    ):
        traffic.view.setCurrentText(view)
        traffic.filter.setText(words)
        assert len(traffic.list.frames) == count


def test_a_capture_is_decoded_again_with_other_settings(bench, tag_capture):
    bench.settings.click()
    dialog = bench.findChild(SettingsDialog)
    dialog.fields.editors["checksum_from"].setCurrentIndex(1)
    dialog.submit()
    bench.until(lambda: bench.session.rejected.total == 4)
    assert not bench.session.feed.can_send


def test_markup_from_a_device_stays_text(bench, tmp_path):
    markup = b"<img src=x><b>hi</b>"
    entries = (Entry(0, Kind.RECEIVED, markup + b"\n"), Entry(1, Kind.LOST, markup))
    name = "a.bbcap" if os.name == "nt" else "<i>a.bbcap"  # Windows allows no markup in a name
    bench.open_capture(capture_of(tmp_path / name, {"type": "emfit"}, *entries))
    bench.until(lambda: "<b>hi</b>" in bench.traffic.detail.verdict.text())
    showing = [label for label in bench.findChildren(QLabel) if "<" in label.text()]
    assert len(showing) >= 1 + ("<" in name)
    assert all(label.textFormat() == Qt.TextFormat.PlainText for label in showing)


def test_the_composer_sends_and_a_paused_list_stands_still(bench):
    bench.connect_pane.simulators["RF-Tag, user ID 7"].click()
    composer, counts = bench.traffic.composer, bench.session.inspection.counts
    bench.until(lambda: counts["frames"])
    composer.polling.setChecked(False)
    bench.traffic.pause.click()
    rows, replies = len(bench.traffic.list.frames), counts["frames"]
    composer.every_ms.setValue(50)
    composer.repeat.setChecked(True)
    bench.until(lambda: counts["frames"] > replies + 4)
    composer.kind.setCurrentText("Text")
    composer.typed.setText(r"AT\r\n")
    composer.send.click()
    bench.until(lambda: any(frame.raw == b"AT\r\n" and frame.sent for frame in bench.session.frames.frames))
    assert not composer.repeat.isChecked()
    assert len(bench.traffic.list.frames) == rows
    assert bench.badge.text() == "SIMULATED"


def test_fault_switches_show_in_the_figures_and_the_check(bench):
    bench.connect_pane.simulators["Stethoscope"].click()
    bench.tabs.setCurrentWidget(bench.check)
    bench.until(bench.check.start.isEnabled)
    bench.check.start.click()
    bench.faults.boxes[Fault.REPEAT].click()
    bench.until(lambda: ["✗ FAILED", "repeats"] in [row[:2] for row in cells(bench.check.rules)])
    bench.tabs.setCurrentWidget(bench.link)
    bench.until(lambda: dict(cells(bench.link.faults)).get("Repeats", "0") != "0")
    bench.faults.boxes[Fault.SILENCE].click()
    bench.tabs.setCurrentWidget(bench.scope)
    bench.until(lambda: "No samples are arriving" in bench.scope.result.text())
    assert "Nothing has arrived" in bench.session.state()
    assert bench.minimumSizeHint().width() <= 1366


def test_the_scope_survives_a_value_that_breaks_the_method(bench):
    bench.connect_pane.simulators["Stethoscope"].click()
    bench.tabs.setCurrentWidget(scope := bench.scope)
    scope.method.setCurrentText("rftag")
    bench.until(lambda: "high_hz" in scope.parameters.boxes and len(scope.lanes.titles) > 2)
    scope.parameters.boxes["high_hz"].setValue(900)
    bench.until(lambda: "cannot run with these values" in scope.result.text())
    scope.parameters.reset()
    bench.until(lambda: scope.view.until_s and not scope.view.failure)


def test_a_probed_device_goes_onto_a_bed_and_replaces_none_unasked(bench, own_home):
    pane = bench.connect_pane
    pane.simulators["Bed sensor, framed"].click()
    pane.probe.click()
    bench.until(pane.use.isEnabled)
    assert 'format = "framed"' in pane.report.toPlainText()
    for expected_refusal in ("", "already has one"):
        pane.use.click()
        dialog = bench.findChildren(BedDialog)[-1]
        dialog.bed.setEditText("12A")
        dialog.open_monitor.setChecked(False)
        dialog.submit()
        assert expected_refusal in dialog.error.text()
    ((bed, device),) = load_ward(own_home / "ward.toml").devices()
    assert (bed.name, device.format, device.simulated) == ("12A", "framed", True)


def test_the_gatt_browser_reads_and_subscribes(bench, bluez):
    rate = Characteristic(normalize_uuid_16(0x2A37), ["notify"])
    battery = Characteristic(normalize_uuid_16(0x2A19), ["read"], b"\x57")
    services = {normalize_uuid_16(0x180D): [rate], normalize_uuid_16(0x180F): [battery]}
    strap = bluez.add(Peripheral("C4:64:E3:00:77:04", "Strap", services))
    bench.connect_pane.gatt_wanted.emit("C4:64:E3:00:77:04")
    gatt = bench.gatt
    bench.until(lambda: gatt.tree.topLevelItemCount() == 2)
    gatt.tree.setCurrentItem(gatt.tree.findItems("Battery Level", Qt.MatchFlag.MatchRecursive)[0])
    assert not gatt.subscribe.isEnabled()
    gatt.read.click()
    bench.until(lambda: "battery 87 %" in gatt.log.toPlainText() and gatt.read.isEnabled())
    gatt.tree.setCurrentItem(gatt.tree.findItems("Heart Rate Measurement", Qt.MatchFlag.MatchRecursive)[0])
    gatt.subscribe.click()
    bench.until(lambda: gatt.subscribe.text() == "Unsu&bscribe")
    bluez.do(lambda: rate.notify(b"\x00\x48"))
    bench.until(lambda: "00 48   heart rate 72 bpm" in gatt.log.toPlainText())
    bench.close()
    assert not strap.values["Connected"]


def test_notification_sizes_are_shown(bench, bluez):
    bluez.add(UartPeripheral(address := "C4:64:E3:00:77:05", stethoscope(SyntheticPatient())))
    bench.open_target(Target(address, (make_device(address, {"type": "stethoscope"}),)))
    bench.tabs.setCurrentWidget(bench.link)
    bench.until(
        lambda: dict(cells(bench.link.traffic)).get("Notification sizes", "").endswith("most often 20")
    )


def test_the_scope_plots_every_field_of_a_board_that_is_not_set_up(bench, tmp_path):
    entries = [Entry(n / 50, Kind.RECEIVED, b"red=%d, ir=%d, 7\r\n" % (n, -n)) for n in range(100)]
    bench.open_capture(capture_of(tmp_path / "a.bbcap", TAG, *entries), devices=())
    bench.tabs.setCurrentWidget(bench.scope)
    bench.until(
        lambda: len(bench.scope.lanes.titles) == 3 and "-99" in bench.scope.lanes.titles[1].toPlainText()
    )
    assert [title.toPlainText().split(",")[0] for title in bench.scope.lanes.titles] == [
        "red",
        "ir",
        "column 3",
    ]
