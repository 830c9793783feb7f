"""An examination on paper: a table of the five sites, then each site's pictures."""

from collections.abc import Mapping, Sequence
from functools import partial

from PySide6.QtCore import QRect

from dsp.patterns.names import SCORES_TITLE
from gui.examination import wording
from gui.examination.analysis import Shown
from gui.examination.bars import draw_bars, rate_bars, score_bars
from gui.examination.palette import PAPER
from gui.examination.sound_picture import SoundPicture, legend
from gui.report.paper import BODY, LABEL, LEFT, SMALL, STRONG, TITLE, WIDTH, Paper, Style
from storage.examinations import KeptExamination, Site

_PICTURE_HEIGHT, _LETTERS = 440, 24


def examination_pdf(
    examination: KeptExamination,
    shown: Mapping[Site, Shown],
    history: Sequence[KeptExamination],
    patient: str,
) -> bytes:
    """May be called from any thread."""
    paper = Paper("Heart-sound examination")
    _summary(paper, examination, history, patient)
    for site in examination.sites:
        _site(paper, shown[site])
    whose = [(examination.origin or "").upper(), patient, wording.when(examination)]
    return paper.finish(whose, wording.DISCLAIMER)


def _summary(
    paper: Paper, examination: KeptExamination, history: Sequence[KeptExamination], patient: str
) -> None:
    paper.row([("Heart-sound examination", WIDTH, TITLE)])
    paper.y += 10
    if examination.origin:
        paper.banner(f"{examination.origin.upper()}: this sound did not come from the patient.")
    first = examination.takes[0]
    paper.row([("Patient", 170, LABEL), (patient, WIDTH - 170, STRONG)])
    paper.row([("Bed", 170, LABEL), (f"{first.bed}, {first.ward}", WIDTH - 170, BODY)])
    paper.row([("Time", 170, LABEL), (f"{first.time.astimezone():%Y-%m-%d %H:%M %Z}", WIDTH - 170, BODY)])
    paper.heading("Findings")
    rows = [
        [site.label, site.place, wording.headline(take), f"{take.hr_bpm:.0f} bpm" if take.hr_bpm else ""]
        if (take := examination.sites.get(site))
        else [site.label, site.place, "Not recorded", ""]
        for site in Site
    ]
    paper.table(("Site", "Place", "Finding", "Rate"), (220, 680, WIDTH - 1060, 160), rows)
    box = QRect(round(LEFT), round(paper.y) + 20, round(WIDTH / 2), 120)
    bars = rate_bars(examination, history, dated=True)
    paper.add(partial(draw_bars, box=box, title=wording.RATE_TITLE, bars=bars, palette=PAPER, pixels=27))
    paper.y += 130


def _site(paper: Paper, shown: Shown) -> None:
    take = shown.take
    paper.heading(f"{take.site.label}: {wording.headline(take)}", keep=_PICTURE_HEIGHT + 260)
    for line in wording.details(take):
        paper.row([(line, WIDTH, Style(26))])
    paper.row([(wording.facts(take), WIDTH, SMALL)])
    if scores := ", ".join(f"{bar.label} {bar.text}" for bar in score_bars(take)):
        paper.row([(f"{SCORES_TITLE}: {scores}", WIDTH, SMALL)])
    paper.make_room(_PICTURE_HEIGHT + 50)
    box = QRect(round(LEFT), round(paper.y) + 6, round(WIDTH), _PICTURE_HEIGHT)
    sound = shown.cleaned if len(shown.cleaned.samples) else shown.received
    paper.add(SoundPicture(shown, sound, box, 0, max(take.duration_s, 1), PAPER, _LETTERS).draw)
    paper.y += _PICTURE_HEIGHT + 12
    paper.row([(legend(shown), WIDTH, SMALL)])
