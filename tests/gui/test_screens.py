"""What is drawn, on screens as wards have them."""

from dataclasses import replace
from itertools import combinations, product

import numpy as np
import pytest
from PySide6.QtCore import QSize, Qt
from PySide6.QtGui import QFont

from dsp.results import Condition
from dsp.signals import Signal
from dsp.trace import TraceChunk, TraceRing
from gui import text, theme
from gui.widgets import bed_title, number_panel
from gui.widgets.gain import AutomaticGain
from gui.widgets.number_panel import NumberPanel
from gui.widgets.readouts import DASHES
from monitor.model.encounter import Encounter, Patient
from monitor.model.heart_rate import Candidate, Choice
from monitor.model.reasons import Reason
from monitor.model.status import DeviceStatus, LinkState
from monitor.model.trend import TrendLines
from monitor.model.vital_signs import BREATHING, HEART_RATE, SPO2, TEMPERATURE
from tests.gui.script import NO_PULSE, VITALS, on_screen

DOUBTED = Choice(Candidate("ppg", 188, 1), doubt="Unsteady")
WIDEST = replace(
    VITALS,
    heart=DOUBTED,
    values={**VITALS.values, "spo2": 100},
    transit_ms=288,
    rmssd_ms=128,
    ages_s={"temp": 42},
)
TITLE_AND_TASK_BARS_PX = 70
SMALLEST_PX = {1: 30, 16: 20, 32: 12}  # type size in the screen's own pixels, by the number of beds


@pytest.fixture
def screen(themed, monkeypatch):
    """Sets the text as on that screen, and returns the size of a maximised window there."""
    usual = QFont(themed.font())

    def use(width, height, scale):
        size, font = QSize(width, height) / scale, QFont(usual)
        font.setPixelSize(theme.text_px(size))
        themed.setFont(font)
        monkeypatch.setattr(theme, "_pixel_ratio", lambda: scale)
        return size.width(), size.height() - TITLE_AND_TASK_BARS_PX

    yield use
    themed.setFont(usual)


@pytest.fixture
def drawn(monkeypatch):
    """Each text that a number or a title draws: whether it was whole, and its size."""
    texts = {}

    def draw(painter, box, words, colour, pixels, *more, bold=False):
        used = text.draw_text(painter, box, words, colour, pixels, *more, bold=bold)
        size = painter.font().pixelSize()
        texts[words] = (0 < used == text.text_width(words, size, bold=bold) <= box.width(), size)
        return used

    for module in (number_panel, bed_title):
        monkeypatch.setattr(module, "draw_text", draw)
    return texts


@pytest.mark.parametrize(
    ("width", "height", "scale", "beds"),
    [
        *((1280, 720, 2, beds) for beds in (1, 16, 32)),
        *((1366, 768, 1.5, beds) for beds in (1, 16)),
        (1280, 720, 1, 32),
        (1280, 1024, 2, 16),
        (1920, 1080, 1, 16),
        (3840, 2160, 1, 16),
        (3840, 2160, 2, 1),
    ],
)
def test_no_number_is_cut_or_tiny(screen, script, drawn, width, height, scale, beds):
    size = screen(width, height, scale)
    s = script(beds, size)
    lost = DeviceStatus("", "Stethoscope", "COM1", LinkState.LOST, "A long cause and its cure. " * 8)
    for name in list(s.beds)[::2]:
        s.change(
            name,
            vitals=WIDEST,
            reasons={"spo2": None},
            alarms=(NO_PULSE,),
            origin="simulated",
            devices=(lost,),
        )
    s.run()
    s.run()
    window = s.window
    panels = [panel for panel in window.findChildren(NumberPanel) if panel.isVisible()]
    assert len(panels) == (4 if beds == 1 else 3.5 * beds)
    assert (window.width(), window.height()) == size
    for panel in (*panels, window.top_bar.acknowledge, window.top_bar.clock):
        assert on_screen(window).contains(on_screen(panel))
    for panel in panels[:8]:
        if (value := panel.content.value) != DASHES:
            panel.grab()
            whole, pixels = drawn[value + "?" * panel.content.doubtful]
            assert whole
            assert 0.75 * pixels <= panel.height()
            is_vital = panel in window.bedside.board.panels.values() or beds > 1
            assert pixels * scale >= (SMALLEST_PX[beds] if is_vital else 14) * width / 1280


def test_a_long_name_never_hides_the_id(screen, script, drawn):
    s = script(2, screen(1366, 768, 1.5))
    patient = Patient(name="Demo " * 16, id="MRN-0012345678", category="child")
    s.change("1", stay=Encounter(patient=patient), origin="simulated", alarms=(NO_PULSE,))
    s.window.open_bed("1")
    s.run()
    s.window.bedside.title.grab()
    assert [whole for words, (whole, _) in drawn.items() if words.endswith("MRN-0012345678 (child)")] == [
        True
    ]


def test_spo2_is_shown_only_where_there_is_an_oximeter_and_a_seldom_value_has_its_age(script, drawn):
    s = script()
    s.change(
        "2",
        vitals=replace(VITALS, values={**VITALS.values, "spo2": 93}, ages_s={"temp": 42}),
        reasons={"spo2": None},
    )
    s.change("3", reasons={"spo2": Reason.SENSOR_OFF})
    s.run()
    tiles, bedside = s.window.ward_view.tiles, s.window.bedside
    assert [tile.board.panels[SPO2].isVisible() for tile in tiles.values()] == [False, True, True]
    assert tiles["2"].board.panels[SPO2].content.value == "93"
    assert tiles["3"].band.content.text == "SpO2: sensor off"
    tiles["2"].board.panels[TEMPERATURE].grab()
    assert any(words.startswith("42 s") and whole for words, (whole, _) in drawn.items())
    for name, shown in (("1", False), ("2", True), ("1", False)):
        s.window.open_bed(name)
        bedside.show_trend(s.beds[name].stay.id, TrendLines({"hr_bpm": np.full(9, 70, np.float32)}))
        s.run()
        assert (bedside.board.panels[SPO2].isVisible(), SPO2 in bedside.glance.content) == (shown, shown)
    s.window.open_bed("2")
    s.window.model.check_age(s.now_s + 9)
    bedside.refresh(s.window.model)
    spo2 = bedside.board.panels[SPO2]
    assert (spo2.isVisible(), spo2.content.value, spo2.content.note) == (True, DASHES, "No engine")


def test_a_dialog_never_leaves_half_a_number_in_sight(script, drawn):
    s = script(16)
    text.tell(s.window, "Not done", "A reason that is long enough to reach over several tiles. " * 2)
    s.run()
    cover, panels = on_screen(s.window.dialogs.sheets[0]), s.window.ward_view.findChildren(NumberPanel)
    cut = [panel for panel in panels if panel.isVisible() and cover.intersects(on_screen(panel))]
    for shown in (False, True):
        drawn.clear()
        cut[0].grab()
        assert (cut[0].content.value in drawn) == shown
        s.window.dialogs.clear()


def test_doubt_is_the_engines_alone(script):
    s = script()
    other = Candidate("bcg", 70, 1)
    s.change("1", vitals=replace(VITALS, heart=DOUBTED))
    s.change("2", vitals=replace(VITALS, heart=replace(VITALS.heart, opponents=(other,), dissent=other)))
    s.run()
    shown = [tile.board.panels[HEART_RATE].content for tile in s.window.ward_view.tiles.values()]
    assert [(each.doubtful, each.note) for each in shown[:2]] == [
        (True, "Unsteady"),
        (False, "bed sensor has 70"),
    ]


@pytest.mark.parametrize("beats_first", [True, False])
def test_the_noise_of_an_arrested_bed_is_never_magnified(beats_first):
    ring, gain, noise = TraceRing(Signal.PPG), AutomaticGain(), np.random.default_rng(0)
    conditions = [Condition.GOOD] * 10 * beats_first + [Condition.STARTING] * 12 + [Condition.NO_BEAT] * 20
    for second, condition in enumerate(conditions):
        swing = 5000 if condition is Condition.GOOD else 200
        values = noise.uniform(-swing, swing, ring.rate_hz).astype(np.float32)
        ring.add(TraceChunk(Signal.PPG, second * ring.rate_hz, values))
        gain.follow(ring, condition)
    assert gain.range[1] - gain.range[0] > 10 * 400


def test_night_mode_dims_all_but_the_alarms_and_is_remembered(script):
    s = script()
    s.change("2", alarms=(replace(NO_PULSE, acknowledged=True),))
    s.run()

    def brightest():
        boxes = [on_screen(tile) for tile in s.window.ward_view.tiles.values()]
        parts = [s.window.grab(box.translated(-on_screen(s.window).topLeft())).toImage() for box in boxes]
        return [np.frombuffer(part.constBits(), np.uint8).reshape(-1, 4)[:, :3].max() for part in parts]

    assert brightest() == [255, 255, 255]
    s.key(Qt.Key.Key_N, Qt.KeyboardModifier.ControlModifier)
    assert brightest() == pytest.approx([115, 255, 115], abs=2)
    assert script().window.shade.isVisible()


@pytest.mark.parametrize("opened", [False, True])
@pytest.mark.parametrize(
    ("reason", "live"), [(Reason.MOVEMENT, True), (Reason.FROZEN, False), (Reason.UNUSABLE, False)]
)
def test_a_wave_that_may_be_old_is_not_drawn_like_a_live_one(script, opened, reason, live):
    s = script()
    s.change("1", signals={Signal.PPG: reason})
    if opened:
        s.window.open_bed("1")
    s.run()
    ring = s.window.model.beds["1"].traces[Signal.PPG]
    ring.add(
        TraceChunk(Signal.PPG, round(s.now_s * ring.rate_hz), 900 * np.sin(np.arange(300, dtype="f") / 9))
    )
    s.run(2)
    s.run(0.5)
    view = (
        s.window.bedside.board.rows[Signal.PPG].trace
        if opened
        else s.window.ward_view.tiles["1"].board.rows[Signal.PPG].trace
    )
    image = view.grab().toImage()
    colours = {image.pixel(x, y) for x in range(image.width()) for y in range(0, image.height(), 9)}
    drawn = {theme.SIGNAL_COLOURS[Signal.PPG].rgb(), theme.STALE.rgb()} & colours
    assert drawn == {(theme.SIGNAL_COLOURS[Signal.PPG] if live else theme.STALE).rgb()}


@pytest.mark.parametrize("beds", [1, 4, 16, 32])
@pytest.mark.parametrize("size", [(1366, 768), (1920, 1080)])
def test_each_number_stands_right_of_its_wave_and_a_missing_sensor_takes_no_room(screen, script, beds, size):
    s = script(beds, screen(*size, 1))
    board = s.window.bedside.board if beds == 1 else s.window.ward_view.tiles["1"].board
    lacking = dict.fromkeys(("rr", "temp"), Reason.NO_SENSOR)
    for keys, reasons, signs in (
        ("pcg ppg ppg2 bcg", {"spo2": None}, {HEART_RATE, SPO2, BREATHING, TEMPERATURE}),
        ("ppg", lacking | {"spo2": None}, {HEART_RATE, SPO2}),
        ("ppg2", lacking, {HEART_RATE}),
    ):
        s.change("1", signals=dict.fromkeys(map(Signal, keys.split())), reasons=reasons)
        s.run()
        panels = {sign: panel.geometry() for sign, panel in board.panels.items() if panel.isVisible()}
        waves = {wave: row.geometry() for wave, row in board.rows.items() if row.isVisible()}
        assert set(panels) == signs
        assert not any(a.intersects(b) for a, b in combinations([*panels.values(), *waves.values()], 2))
        assert {wave.origin for wave in waves} <= set(keys.split())
        assert waves or beds == 32
        if beds <= 4 and BREATHING in signs:
            wave, number = waves["breathing"], panels[BREATHING]
            assert (wave.right() + 1, wave.top()) == (number.left(), number.top())


def test_the_engineers_words_and_every_wave_are_one_press_away(script):
    s = script(1)
    s.change("1", signals=dict.fromkeys(map(Signal, ("pcg", "ppg", "ppg2", "bcg"))), vitals=WIDEST)
    board, figures = s.window.bedside.board, s.window.bedside.devices.figures

    def names():
        s.run()
        return sorted(board.rows[wave].caption.content[0] for wave in board.waves)

    assert (names(), figures.isVisible()) == (
        ["Breathing", "Finger pulse", "Heart sounds"],
        False,
    )
    s.key(Qt.Key.Key_E)
    assert {"Bed sensor (BCG)", "Finger pulse 2 (PPG2)"} < set(names())
    assert (figures.isVisible(), figures.text().split("        ")) == (
        True,
        ["Transit, S1 to pulse 288 ms", "RMSSD 128 ms"],
    )


def test_no_trace_comes_near_an_alarms_colour():
    for trace, alarm in product(theme.SIGN_COLOURS.values(), theme.ALARM_COLOURS.values()):
        apart = abs((trace.hue() - alarm.hue() + 180) % 360 - 180)
        assert trace.saturation() < 20 or apart > 30


def test_a_large_wards_numbers_take_turns_but_an_alarm_does_not_wait(script):
    ward = script(32)
    tiles = ward.window.ward_view.tiles

    def rates():
        return [tile.board.panels[HEART_RATE].content.value for tile in tiles.values()]

    for bed in ward.beds:
        ward.change(bed, vitals=replace(VITALS, heart=Choice(Candidate("ppg", 60, 1))))
    ward.change("32", alarms=(NO_PULSE,))
    ward.window.draw_frame()
    assert tiles["32"].is_alarming
    assert rates()[-2:] == ["128", "60"]
    for _ in range(5):
        ward.window.draw_frame()
    assert set(rates()) == {"60"}
