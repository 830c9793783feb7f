import os

import pytest

from drivers.settings import EmfitSettings, RfTagSettings, StethoscopeSettings, TextSettings
from monitor.model.placement import WardError, with_devices_moved
from monitor.model.ward_file import add_device, load_ward, move_devices, remove_bed, remove_device

EXAMPLE = """\
[ward]
name = "3 West"
data_dir = "recordings"      # relative to this file

[[bed]]
name = "12A"
record = true
limits = { hr = [40, 140] }

[[bed.device]]
type = "rftag"
port = "COM5"                # the blue one
user_id = 7

[[bed.device]]
type = "emfit"
port = "COM3"
format = "lines"

[[bed.device]]
type = "stethoscope"
address = "C4:64:E3:00:11:22"
"""


@pytest.fixture
def path(tmp_path):
    (tmp_path / "ward.toml").write_text(EXAMPLE)
    return tmp_path / "ward.toml"


def refusal(path, text):
    path.write_text(text)
    with pytest.raises(WardError) as caught:
        load_ward(path)
    assert "\n" not in str(caught.value)
    return str(caught.value)


def test_the_documented_example(path):
    ward = load_ward(path)
    (bed,) = ward.bed
    assert (ward.ward.name, ward.data_folder(path)) == ("3 West", path.parent / "recordings")
    assert (bed.name, bed.record, bed.limits.hr) == ("12A", True, (40, 140))
    assert bed.device == [
        RfTagSettings(port="COM5", user_id=7, baud=9600),
        EmfitSettings(port="COM3", baud=115_200),
        StethoscopeSettings(address="c4:64:e3:00:11:22"),
    ]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp949"])
def test_a_file_saved_by_notepad(path, encoding):
    path.write_bytes(EXAMPLE.replace("3 West", "서쪽 병동").replace("\n", "\r\n").encode(encoding))
    assert load_ward(path).ward.name == "서쪽 병동"


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("user_id = 7", "userid = 7", 'bed "12A", device 1, userid: unknown key; expected user_id'),
        ("user_id = 7", "", 'bed "12A", device 1, user_id: this key is missing'),
        ("user_id = 7", 'user_id = "7"', "user_id: expected a valid integer; found '7'"),
        ("user_id = 7", "user_id = 70000", "user_id: expected less than or equal to 65535"),
        ('"lines"', '"csv"', "device 2, format: expected 'lines', 'u16le', 'u16be' or 'framed'; found 'csv'"),
        ('"emfit"', '"ecg"', "device 2: type: expected one of rftag, emfit, stethoscope, "),
        ("[40, 140]", "[140, 40]", "limits, hr: expected a low limit below the high one"),
        ("[40, 140]", "[0, 999]", "limits, hr: expected a low limit below the high one, both from"),
        ("[40, 140]", "[nan, 140]", "limits, hr"),
        ("[40, 140]", "140", "limits, hr: expected a low and a high limit"),
        ("hr =", "pulse =", "limits, pulse: unknown key; expected one of hr, rr"),
        ("record = true", 'record = "yes"', "record: expected true or false"),
        ('name = "12A"', "name = 12", "name: expected text in quotes"),
        ("C4:64:E3:00:11:22", "C4:64", "address: expected a Bluetooth address"),
        ("address =", 'port = "COM9"\naddress =', "either address (for BLE) or port"),
        ("[[bed]]", "[bed]", "bed: expected a list of tables, each under a [[bed]] heading"),
        ('"recordings"', '"C:\\Users"', "Put a Windows path in 'single quotes'"),
        ('"COM3"', '"com5"', "both claim COM5"),
    ],
)
def test_a_mistake_is_named_with_its_key(path, old, new, message):
    assert message in refusal(path, EXAMPLE.replace(old, new))


@pytest.mark.parametrize(
    ("device", "message"),
    [
        ('type = "emfit"\nport = "com3"', 'beds "12A" and "12B" both claim COM3'),
        ('type = "stethoscope"\naddress = "c4:64:e3:00:11:22"', "both claim C4:64:E3:00:11:22"),
        ('type = "rftag"\nport = "COM5"\nuser_id = 7', "both claim the tag with user_id 7"),
        ('type = "rftag"\nport = "COM5"\nuser_id = 8\nbaud = 19200', "differ in baud"),
    ],
)
def test_two_beds_cannot_claim_one_device(path, device, message):
    assert message in refusal(path, f'{EXAMPLE}[[bed]]\nname = "12B"\n[[bed.device]]\n{device}')


def test_two_names_of_one_port_or_one_adapter_are_one_claim(path, tmp_path):
    names = (r"\\.\COM10", "com10")
    if os.name == "posix":
        names = (tmp_path / "alias", tmp_path / "tty")
        names[0].symlink_to(names[1])
    bed = "[[bed]]\nname = '{}'\n[[bed.device]]\ntype = 'emfit'\nport = '{}'\n"
    assert "both claim" in refusal(path, bed.format(1, names[0]) + bed.format(2, names[1]))
    adapter = 'usb_serial = "FT1"\n'
    assert "both claim" in refusal(path, bed.format(1, "COM1") + adapter + bed.format(2, "COM2") + adapter)


def test_limits_of_size(path):
    assert "at most 32" in refusal(path, "".join(f'[[bed]]\nname = "{n}"\n' for n in range(33)))
    assert "1 MiB" in refusal(path, "#" * 2**21)
    assert "name of its own" in refusal(path, '[[bed]]\nname = "a"\n[[bed]]\nname = "A"\n')


def test_edits_keep_comments_and_the_other_devices(path):
    add_device(path, "12B", RfTagSettings(port="COM5", user_id=8))
    add_device(path, "12a", EmfitSettings(port="COM4", format="u16le"))
    ward = remove_device(path, "12A", "stethoscope")
    assert ward == load_ward(path)
    assert [(bed.name, device.port) for bed, device in ward.devices()] == [
        ("12A", "COM5"),
        ("12A", "COM4"),
        ("12B", "COM5"),
    ]
    assert "# the blue one" in path.read_text()
    assert "# relative to this file" in path.read_text()
    assert [bed.name for bed in remove_bed(path, "12A").bed] == ["12B"]


def test_a_file_with_inline_tables_can_be_edited(path):
    path.write_text('bed = [{name = "1", device = [{type = "emfit", port = "COM3"}]}]\n')
    add_device(path, "1", RfTagSettings(port="COM5", user_id=8))
    assert len(list(add_device(path, "2", RfTagSettings(port="COM5", user_id=9)).devices())) == 3


def test_a_new_file_holds_any_name_as_text(tmp_path):
    name = '"]\\ 침대 #1'
    ward = add_device(tmp_path / "new" / "ward.toml", name, EmfitSettings(port="\\\\.\\COM12"))
    assert (ward.bed[0].name, ward.bed[0].device[0].port) == (name, "\\\\.\\COM12")


def test_a_refused_edit_changes_nothing(path):
    with pytest.raises(WardError, match="both claim COM3"):
        add_device(path, "12B", EmfitSettings(port="COM3"))
    assert path.read_text() == EXAMPLE


BED_A = '# By the door\n[[bed]]\nname = "A"\n'
BED_B = '\n# By the window\n[[bed]]\nname = "B"\n'
TAG_7 = '\n# Lent\n[[bed.device]] # red\ntype = "rftag"\nport = "COM5"\nuser_id = 7 # id\n# baud = 4800\n'
TAG_8 = '\n[[bed.device]]\ntype = "rftag"\nport = "COM5"\nuser_id = 8\n'
FILM = '\n[[bed.device]]\ntype = "emfit"\nport = "COM3"\n'
MOUSE = '\n[[bed.device]]\ntype = "stethoscope"\nport = "COM7"\n'
MICROPHONE = '\n[[bed.device]]\ntype = "microphone"\n'
WARD = '\n# Ours\n[ward]\nname = "West"\n'


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ([BED_A, FILM, TAG_7, BED_B], [BED_A, FILM, BED_B, TAG_7]),
        ([BED_A, TAG_7, BED_B, FILM, WARD], [BED_A, BED_B, FILM, TAG_7, WARD]),
        ([BED_A, TAG_7, FILM, BED_B, TAG_8, MOUSE], [BED_A, FILM, TAG_8, BED_B, MOUSE, TAG_7]),
    ],
)
def test_a_device_moves_with_its_comments_and_changes_places_with_its_like(path, before, after):
    path.write_text("".join(before).rstrip())
    expected = with_devices_moved(load_ward(path), "A", "b", ["COM5"])
    assert move_devices(path, "A", "b", ["COM5"]) == expected == load_ward(path)
    assert path.read_text() == "".join(after)


def test_devices_move_between_inline_tables_and_headings(path):
    path.write_text(BED_A + 'device = [{type = "rftag", port = "COM5", user_id = 8}]\n' + BED_B + TAG_7)
    ward = move_devices(path, "A", "B", ["COM5"])
    assert [(bed.name, device.user_id) for bed, device in ward.devices()] == [("A", 7), ("B", 8)]


@pytest.mark.parametrize(
    ("to_bed", "place", "message"), [("C", "COM5", "no bed C"), ("B", "COM9", "no device at COM9")]
)
def test_a_move_that_cannot_be_made_changes_nothing(path, to_bed, place, message):
    path.write_text(text := BED_A + TAG_7 + BED_B)
    with pytest.raises(WardError, match=message):
        move_devices(path, "A", to_bed, [place])
    assert path.read_text() == text


def test_devices_of_two_types_for_one_signal_change_places(path):
    path.write_text(BED_A + MOUSE + BED_B + MICROPHONE)
    move_devices(path, "A", "B", ["COM7"])
    assert path.read_text() == BED_A + MICROPHONE + BED_B + MOUSE


def test_a_changed_device_keeps_its_place_in_the_file_and_its_comments(path):
    path.write_text(BED_A + TAG_7 + FILM + BED_B)
    old = load_ward(path).bed[0].device[0]
    add_device(path, "A", old.model_copy(update={"port": "COM6"}), replacing=[old])
    assert path.read_text() == BED_A + TAG_7.replace("COM5", "COM6") + FILM + BED_B


def test_a_removal_leaves_the_comments_of_what_follows(path):
    path.write_text(BED_A + FILM + TAG_7 + BED_B + WARD)
    remove_device(path, "A", "rftag", "COM9")
    remove_device(path, "A", "emfit", "COM3")
    remove_bed(path, "B")
    assert path.read_text() == BED_A + TAG_7 + WARD


def test_an_oximeters_wave_is_the_second_pulse_of_a_bed_that_has_another(path):
    oximeter = '\n[[bed.device]]\ntype = "oximeter"\nmodel = "nonin"\nport = "COM8"\n'
    path.write_text(BED_A + oximeter + MOUSE + BED_B)
    for beds, source in (("AB", "ppg"), ("BA", "ppg2")):
        expected = with_devices_moved(load_ward(path), *beds, ["COM8"])
        assert move_devices(path, *beds, ["COM8"]) == expected
        found = [bed.sources[device] for bed, device in expected.devices() if device.type == "oximeter"]
        assert found == [{"ppg": source}]


def test_two_text_boards_on_a_bed_are_told_apart_by_their_ports(path):
    for port, signal in (("COM1", "ppg"), ("COM2", "bcg"), ("COM4", "ppg")):
        ward = add_device(path, "12B", TextSettings(port=port, signal=signal))
    assert [device.port for device in ward.bed[1].device] == ["COM4", "COM2"]
    assert [device.port for device in remove_device(path, "12B", "text", "COM4").bed[1].device] == ["COM2"]
