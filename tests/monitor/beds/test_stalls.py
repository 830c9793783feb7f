"""A stopped process, a clock that is set, and a disk that hangs are each called what they are."""

import threading
from types import SimpleNamespace

from monitor.beds.gap_watch import GapWatch
from monitor.beds.recording import writer_thread
from monitor.beds.recording.writer_thread import WriterThread
from monitor.model.moment import Moment


def test_a_stall_keeps_its_length_when_the_clock_is_set_too():
    watch = GapWatch()
    watch.see(Moment(0, 1000))
    assert watch.see(Moment(20, 4620)).text == (
        "Not monitored for 20 s, or for 1 h 0 min if the computer was paused: its clock jumped forward"
    )
    assert watch.see(Moment(20.04, 8220.04)).text == (
        "The clock jumped 1 h 0 min forward. If the computer was paused, that time was not monitored"
    )


def test_only_time_in_which_the_engine_ran_is_blamed_on_the_disk(tmp_path, monkeypatch):
    clock, answers = SimpleNamespace(now_s=0.0), threading.Event()
    monkeypatch.setattr(writer_thread, "time", SimpleNamespace(monotonic=lambda: clock.now_s))
    monkeypatch.setattr(WriterThread, "_run", lambda _: answers.wait())
    scribe = WriterThread(tmp_path, None, 0)

    def problem_after(seconds):
        clock.now_s += seconds
        return scribe.status().problem

    assert [problem_after(seconds) for seconds in (1, 60, 1)] == [None] * 3
    assert "does not answer" in [problem_after(1) for _ in range(3)][-1]
    answers.set()
