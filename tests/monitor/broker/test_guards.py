import json
import logging

from benchmarks.local_broker import HOST, WARD, free_port
from monitor.broker.messages.topics import Topics
from monitor.broker.messages.validation import LARGEST_MESSAGE
from monitor.broker.setup.certificates import make_certificates
from monitor.broker.setup.login_check import try_login
from tests.waiting import wait_until

TOPICS = Topics(WARD)


def test_each_wrong_setting_has_its_own_plain_message(network, tmp_path, caplog):
    caplog.set_level(logging.DEBUG)
    (tmp_path / "wrong").write_text("not-the-password\n")
    (tmp_path / "other.crt").write_bytes(make_certificates([HOST]).authority)
    for changes, words in [
        ({"password_file": str(tmp_path / "wrong")}, "refused the password of 3-west.desk"),
        ({"password_file": None}, "refused the password"),
        ({"password_file": "gone"}, "Check password_file"),
        ({"ca_file": str(tmp_path / "other.crt")}, "certificate is not trusted"),
        ({"ca_file": "password"}, "not a PEM certificate"),
        ({"host": "localhost"}, "certificate is not for localhost"),
        ({"tls": False}, "remove tls = false"),
        ({"port": free_port()}, "is not running"),
    ]:
        assert words in try_login(*network.broker.settings("desk", **changes))
    assert try_login(*network.broker.settings("desk")) is None

    desk = network.screen(password_file=str(tmp_path / "wrong"))
    desk.until(lambda: desk.sounding)
    assert "refused the password" in desk.notices
    assert "refused the password" in caplog.text
    assert "not-the-password" not in caplog.text + desk.notices


def test_the_access_rules_keep_each_computer_to_its_own_topics(network):
    desk, room = network.raw("desk"), network.raw("room-1")
    other_room, hall = network.raw("room-2"), network.raw("hall")
    for listener in (desk, room, other_room):
        listener.subscribe("#")
    other_room.publish(TOPICS.status("room-1"), b"refused")
    other_room.publish(TOPICS.commands("desk", "room-1"), b"refused")
    hall.publish(TOPICS.commands("hall", "room-1"), b"refused")
    hall.publish(TOPICS.commands("desk", "room-1"), b"refused")
    desk.publish(TOPICS.status("room-1"), b"refused")
    room.publish(TOPICS.answers("room-1", "hall"), b"not for the desk")
    room.publish(TOPICS.status("room-1"), b"status")
    desk.publish(TOPICS.commands("desk", "room-1"), b"command")
    hall.publish(TOPICS.watch("hall"), b"watch")
    for listener, expected in ((desk, [b"status"]), (room, [b"command", b"watch"]), (other_room, [b"watch"])):
        listener.until(lambda: len(listener.heard) >= len(expected))  # noqa: B023
        assert [payload for _, payload in listener.heard] == expected


def test_bad_and_retained_messages_are_dropped_and_counted(network):
    listener = network.raw("hall")
    listener.subscribe(TOPICS.status("room-1"))
    network.bedside("room-1", "1")
    listener.until(lambda: listener.heard)
    status = listener.heard[0][1]
    sender = network.raw("room-2")
    sender.publish(TOPICS.roster("room-2"), b'{"beds": ["2"]}', retain=True)
    sender.publish(TOPICS.status("room-2"), status.replace(b'"name":"1"', b'"name":"2"'), retain=True)
    desk = network.screen()
    desk.until_live("1")
    assert desk.station.intake.dropped == 1
    bad = [b"", b"\xff", b"[" * 50_000, status[:-1], status.replace(b'"bpm":', b'"bpm":NaN,"was":')]
    for payload in [*bad, status + b" " * LARGEST_MESSAGE]:
        sender.publish(TOPICS.status("room-2"), payload)
    desk.until(lambda: "7 so far; the last from room-2 was too large" in desk.notices)
    assert desk["1"].vitals.hr_bpm
    assert desk["2"].vitals.hr_bpm is None


def test_a_stale_repeated_or_smuggled_command_is_not_carried_out(network):
    desk, hall = network.raw("desk"), network.raw("hall")
    desk.subscribe(TOPICS.answers("room-1", "desk"))
    hall.subscribe(TOPICS.status("room-1"))
    room = network.bedside("room-1", "1")
    hall.until(lambda: hall.heard)
    status = json.loads(hall.heard[0][1])

    def request(name, in_s=5, session=status["session"], **body):
        body = body or {"type": "pause", "paused": True}
        return json.dumps({"id": name, "session": session, "expires_s": room.clock() + in_s, "request": body})

    limits = status["beds"][0]["limits"] | {"hr": [0, 900]}
    hall.publish(TOPICS.questions("hall", "room-1"), request("smuggled"))
    for payload in (
        *[request("once")] * 2,
        request("stale", in_s=-0.1),
        request("timeless", in_s=3600),
        request("earlier", session="another"),
        request("unknown", type="reboot"),
        request("off", type="set_limits", bed="1", stay=status["beds"][0]["stay"], limits=limits),
    ):
        desk.publish(TOPICS.commands("desk", "room-1"), payload)
    desk.until(lambda: len(desk.heard) == 4)
    answers = {answer["id"]: answer.get("refused") for answer in (json.loads(data) for _, data in desk.heard)}
    assert answers["once"] is None
    assert "too late" in answers["stale"]
    assert "too late" in answers["timeless"]
    assert "hr limit" in answers["off"]
    assert len(room.carried_out) == 1
    assert room.publisher.intake.dropped == 4


def test_the_engine_runs_on_while_the_network_hangs(network):
    cable = network.cable()
    cable.silent = True
    room = network.bedside("room-1", "1", port=cable.port)
    began_at = room.ward.t
    wait_until(lambda: room.ward.t > began_at + 0.3)
    assert not room.publisher.link.has_been_up
    assert room.ward.statuses["1"].vitals.hr_bpm
