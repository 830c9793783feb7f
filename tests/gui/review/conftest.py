import pytest
from PySide6.QtCore import QEvent

from gui.review.review_window import ReviewWindow
from monitor.night.study import Request


@pytest.fixture
def window(qtbot, qapp, tmp_path):
    made = ReviewWindow(tmp_path)
    made.resize(1366, 768)
    with qtbot.waitActive(made):
        made.show()
    yield made
    made.close()
    made.deleteLater()
    qapp.sendPostedEvents(None, QEvent.Type.DeferredDelete)


@pytest.fixture
def review(qtbot, window):
    """Opens a file, and returns its page once the events are listed."""

    def open_file(path, **answers):
        with qtbot.waitSignal(window.opened):
            window.open(Request(path, **answers))
        page = window.night
        qtbot.waitUntil(lambda: page.study.findings is None or page.feed.searched_s >= 0)
        qtbot.waitUntil(lambda: page.feed.is_checked)
        qtbot.wait(1)
        return page

    return open_file
