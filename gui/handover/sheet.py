"""What the patient's sheet and the ward's have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

from gui.handover.shift import Shift
from gui.handover.vitals_table import local_time
from gui.report.paper import TITLE, WIDTH, Paper, Style
from monitor.model.status import WardStatus

DISCLAIMER = "Bedbeat is not a certified medical device. Check the patient, and not only this sheet."


@dataclass(frozen=True)
class Sheet:
    paper: Paper
    whose: tuple[str, ...]

    def pdf(self) -> bytes:
        return self.paper.finish(self.whose, DISCLAIMER)


def begin_sheet(title: str, whose: str, shifts: Sequence[Shift], ward: WardStatus) -> Sheet:
    paper = Paper(title)
    paper.row([(title, WIDTH, TITLE)])
    origins = " and ".join(sorted({shift.origin.upper() for shift in shifts} - {""}))
    if origins:
        paper.y += 6
        beds = " in the beds so marked" if not all(shift.origin for shift in shifts) else ""
        paper.banner(f"{origins} DATA{beds}: not from a patient")
    if ward.notices:  # such as a history that is not being saved, or a bedside whose clock is wrong
        paper.row([(" ".join(ward.notices), WIDTH, Style(24, bold=True))])
    return Sheet(paper, (origins and f"{origins} DATA", whose))


def period_text(shift: Shift) -> str:
    return (
        f"{local_time(shift.start_utc_s):%Y-%m-%d %H:%M} to {local_time(shift.end_utc_s):%Y-%m-%d %H:%M %Z}"
    )
