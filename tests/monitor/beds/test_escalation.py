import json
import threading
import time
from concurrent.futures import Future
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest
from pydantic import ValidationError

from benchmarks.rehearsal import Rehearsal, ward_of
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from monitor.beds import webhook
from monitor.beds.escalation import Escalation
from monitor.model import commands
from monitor.model.encounter import Patient
from monitor.model.escalation_settings import EscalationSettings
from monitor.model.ward_file import load_ward, set_escalation
from tests.monitor.beds.ward import acknowledge, do, history, present, run_until
from tests.waiting import wait_until

FIRST, SECOND = "https://first.invalid/secret", "https://second.invalid/x"
BOTH = EscalationSettings(url=FIRST, after_s=10, second_url=SECOND, second_after_s=20)


class Hook(BaseHTTPRequestHandler):
    """Its path says how it answers."""

    def do_POST(self):
        self.server.posts.append(
            (self.path, self.headers, json.loads(self.rfile.read(int(self.headers["Content-Length"]))))
        )
        if self.path == "/hang":
            self.server.released.wait(30)
        self.send_response({"/refuse": 403, "/moved": 307}.get(self.path, 200))
        self.send_header("Location", "/elsewhere")
        self.end_headers()

    def log_message(self, *_): ...


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    with ThreadingHTTPServer(("127.0.0.1", 0), Hook) as hooks:
        hooks.posts, hooks.released, hooks.url = (
            [],
            threading.Event(),
            f"http://127.0.0.1:{hooks.server_port}",
        )
        threading.Thread(target=hooks.serve_forever, args=(0.02,)).start()
        yield hooks
        hooks.released.set()
        hooks.shutdown()


class Posts(list):
    """Stands in for the network: the time, address and message of each post."""

    def __init__(self, ward):
        self._ward, self.failing = ward, set()
        ward.engine._escalation = Escalation(self._post)

    def _post(self, address, message):
        self.append((self._ward.t, address.url, message))
        outcome = Future()
        outcome.set_result("no answer" if address.url in self.failing else None)
        return outcome


def arrested(folder, settings, *later):
    ward = ward_of({"12A": ["text"]}).model_copy(update={"escalation": settings})
    patient = SyntheticPatient([Phase(), Phase(12, hr_bpm=0), *later])
    rehearsal = Rehearsal(ward, folder, {"12A": patient}, tick_s=0.5)
    do(rehearsal, commands.Admit, "12A", Patient(name="Demo 1", id="DEMO-01"))
    run_until(rehearsal, "no_pulse", 30, "12A")
    return rehearsal


def test_an_unanswered_alarm_goes_to_each_address_once_and_names_nobody(tmp_path):
    with arrested(tmp_path, BOTH) as ward:
        posts, raised_s = Posts(ward), ward.t
        ward.send(commands.PauseSound())
        ward.run(45)
        assert [(round(t - raised_s), url) for t, url, _ in posts] == [(11, FIRST), (31, SECOND)]
        assert posts[0][2]["text"] == "Ward, bed 12A: No pulse. Not acknowledged for 10 s."
        assert "demo" not in json.dumps(posts).lower()
        logged = [entry.text for entry in history(ward) if entry.what == "escalated"]
    assert logged == ["Sent to the first address: No pulse", "Sent to the second address: No pulse"]


@pytest.mark.parametrize("settings", [None, BOTH], ids=["not set up", "acknowledged"])
def test_nothing_is_sent(tmp_path, settings):
    with arrested(tmp_path, settings) as ward:
        posts = Posts(ward)
        ward.run(8)
        if settings:
            acknowledge(ward, "12A")
        ward.run(65)
    assert posts == []


def test_an_alarm_that_is_over_but_unseen_is_sent_with_the_name_that_was_asked_for(tmp_path):
    with arrested(tmp_path, EscalationSettings(url=FIRST, after_s=25, names=True), Phase(22)) as ward:
        posts = Posts(ward)
        ward.run(30)
    ((_, _, message),) = posts
    assert (message["patient"], message["present"]) == ("Demo 1", False)
    assert "bed 12A (Demo 1): No pulse (earlier)" in message["text"]


def test_a_failed_delivery_is_an_alarm_is_retried_and_hastens_the_second(tmp_path):
    with arrested(tmp_path, BOTH) as ward:
        posts = Posts(ward)
        posts.failing.add(FIRST)
        ward.run(20)
        assert (
            present(ward, "12A")["escalation_failed"].text == "Alarm not sent to the first address: no answer"
        )
        posts.failing.clear()
        ward.run(30)
        assert "escalation_failed" not in present(ward, "12A")
    assert [(t - posts[0][0], url) for t, url, _ in posts] == [
        (0, FIRST),
        (1, SECOND),
        (5, FIRST),
        (15, FIRST),
    ]


def test_the_tick_does_not_wait_for_a_server_that_hangs(tmp_path, server):
    with arrested(tmp_path, EscalationSettings(url=f"{server.url}/hang", token="tk_1", after_s=10)) as ward:
        ward.run(11)
        wait_until(lambda: server.posts)
        ward.run(14)
        assert "escalation_failed" in present(ward, "12A")
        server.released.set()
        wait_until(
            lambda: time.sleep(0.01) or (ward.run(1) and "escalation_failed" not in present(ward, "12A"))
        )
    ((_, headers, message),) = server.posts
    assert (headers["Authorization"], headers["X-Message"], message["kind"]) == (
        "Bearer tk_1",
        "{{.text}}",
        "no_pulse",
    )


@pytest.mark.parametrize(
    ("path", "problem"),
    [("/ok", None), ("/refuse", "the server answered 403"), ("/moved", "the server answered 307")],
)
def test_only_the_address_that_was_set_up_is_called(server, path, problem):
    (address,) = EscalationSettings(url=server.url + path).addresses
    assert webhook.post(address, webhook.trial_message("병동 7\r\nX: y")) == problem
    assert [(each[0], each[2]["ward"]) for each in server.posts] == [(path, "병동 7\r\nX: y")]


@pytest.mark.parametrize(
    "keys",
    [
        {"url": "file:///etc/passwd"},
        {"url": "ntfy.invalid/ward"},
        {"url": "https://a.invalid/ward 7"},
        {"url": "https://a.invalid:x/"},
        {"url": "https://me:pw@a.invalid/"},
        {"url": FIRST, "token": "a\nb"},
        {"url": "http://a.invalid/", "names": True},
    ],
)
def test_settings_that_cannot_work_or_would_leak_are_refused(keys):
    with pytest.raises(ValidationError):
        EscalationSettings(**keys)


def test_the_table_is_added_to_a_ward_file_and_taken_out_again(tmp_path):
    path, text = tmp_path / "ward.toml", '# mine\n[[bed]]\nname = "1"\n'
    path.write_text(text)
    assert set_escalation(path, BOTH).escalation == load_ward(path).escalation == BOTH
    assert set_escalation(path, None).escalation is None
    assert path.read_text().strip() == text.strip()
