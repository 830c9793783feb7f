from contextlib import closing

import pytest

from monitor.ipc import helper_process
from monitor.ipc.helper_process import HelperProcess
from storage.errors import StorageError

ECHO = "tests.monitor.ipc.echo_helper"


def test_the_job_and_orders_arrive_whole_and_the_last_answers_outlast_the_stop():
    large = bytes(range(256)) * 4000
    with closing(HelperProcess(ECHO, large)) as helper:
        assert helper.answer() == large
        helper.order(None)
        helper.order("\r\n\x1a")
        helper.stop()
        assert list(helper.answers()) == [None, "\r\n\x1a", True]
    assert helper.process.returncode == 0


def test_nothing_waits_on_standard_input_while_scipy_is_imported():
    with closing(HelperProcess(ECHO, "import")) as helper:
        assert helper.answer() == ""


def test_a_problem_and_an_early_end_are_told():
    with closing(HelperProcess(ECHO, 1)) as helper:
        helper.order("fail")
        assert helper.answer() == 1
        with pytest.raises(StorageError, match="file is gone"):
            helper.answer()
        with pytest.raises(StorageError, match="ended early"):
            helper.answer()


def test_a_job_from_another_version_is_refused(monkeypatch):
    monkeypatch.setattr(helper_process, "VERSION", b"bedbeat 0")
    with closing(HelperProcess(ECHO, 1)) as helper, pytest.raises(StorageError, match="upgraded"):
        helper.answer()
