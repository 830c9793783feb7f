"""Runs a conformance check from start to end, for the command line."""

import time

from drivers.bringup.conformance import Tolerances
from drivers.links.link import LinkError
from drivers.settings import LONGEST_BOOT_S
from monitor.bringup.session import Check, Session

_STEP_S = 0.05
_START_UP_S = LONGEST_BOOT_S + 2


def run_check(session: Session, duration_s: float, tolerances: Tolerances, overtime_s: float = 0.0) -> Check:
    """Raises LinkError if the link cannot even be opened."""
    session.advance()
    seen = session.inspection
    while not session.feed.ending and seen.valid_s is None and seen.duration_s < _START_UP_S:
        if not session.opened and session.problem:
            raise LinkError(session.problem)
        time.sleep(_STEP_S)
        session.advance()
    check = session.start_check(duration_s, tolerances)
    check.overtime_s = overtime_s
    while not check.finished:
        time.sleep(_STEP_S)
        session.advance()
    return check
