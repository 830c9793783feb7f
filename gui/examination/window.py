"""The examination of one patient."""

import time
import uuid
from datetime import datetime
from functools import partial
from pathlib import Path

from PySide6.QtCore import Qt
from PySide6.QtGui import QCloseEvent, QKeySequence, QShortcut
from PySide6.QtWidgets import QComboBox, QDialog, QFrame, QMenu, QPushButton, QScrollArea

from dsp.signals import Signal
from gui import theme
from gui.actions.action_context import ActionContext
from gui.dialogs.file_chooser import ask_for_file
from gui.examination import exports, wording
from gui.examination.bars import rate_bars
from gui.examination.casebook import Casebook, subject_of
from gui.examination.recorder import RECORD_S, LevelMeter, Recorder
from gui.examination.result_pane import ResultPane
from gui.examination.site_pane import SitePane
from gui.layout import hbox, vbox
from gui.listening.control import Listening, no_sound_reason
from gui.listening.tap import SoundTap
from gui.text import bold_label, button_text, confirm, hint
from gui.ward_model import BedModel
from gui.widgets.bed_title import BedTitle, Title
from gui.widgets.buttons import keyed_button, menu_button
from storage.examinations import KeptExamination, Site, Take


class ExaminationWindow(QDialog):
    """For one stay. Its owner calls `advance` often, and `dismiss` when that stay leaves the bed."""

    def __init__(self, context: ActionContext, folder: Path, listening: Listening) -> None:
        super().__init__(context.window)
        self.status = context.status
        self._context, self._listening = context, listening
        self.book = Casebook(self, folder, subject_of(self.status.stay))
        self._tap, self._meter = SoundTap(context.client, self.status.name, self.status.stay.id), LevelMeter()
        self._site = Site.AORTIC
        self._key: str | None = None
        """Of the examination shown. None until the list has come."""
        self._recorder: Recorder | None = None
        self._origin = self.status.origin
        self._fresh: Take | None = None
        self._note = ""
        self.dismissed = False
        self.title, self.sites, self.pane = BedTitle(Title()), SitePane(), ResultPane()
        self.chooser = QComboBox()
        self.notice = bold_label("", 1, wrap=True)
        self.pdf, self.wav = keyed_button("Save PDF…", "Ctrl+S"), keyed_button("Save WAV…", "Ctrl+Shift+S")
        self._listen = listening.make_button()
        self._model = menu_button("Model", "O", self._fill_model_menu)
        self._lay_out()
        self.book.changed.connect(self._refresh)
        self.sites.chosen.connect(self._choose_site)
        self.sites.record.clicked.connect(self._toggle_recording)
        self.chooser.activated.connect(self._choose_examination)
        self.pdf.clicked.connect(self._ask_to_save_pdf)
        self.wav.clicked.connect(self._ask_to_save_wav)
        self._refresh()

    @property
    def is_recording(self) -> bool:
        return self._recorder is not None

    @property
    def is_busy(self) -> bool:
        return self.is_recording or self.book.analysing

    def advance(self, bed: BedModel) -> None:
        now_s, self.status = time.monotonic(), bed.status
        self.pane.live.show_ring(bed.traces[Signal.PCG])
        self.pane.live.advance(now_s)
        if (subject := subject_of(bed.status.stay)) != self.book.subject:
            self.book.relist(subject)
            self._refresh()
        self._tap.renew()
        pieces = self._tap.take()
        self.sites.meter.show_content(self._meter.read(pieces, now_s))
        if recorder := self._recorder:
            recorder.add(pieces)
            self.sites.progress.setValue(round(1000 * recorder.share_done(now_s)))
            if recorder.share_done(now_s) >= 1:
                self._finish_recording(recorder)
        self.book.save_again()
        self._listen.setEnabled(bed is self._context.open_bed())
        self.pane.advance(self._listening.volume)
        self._refresh_state()

    def dismiss(self) -> None:
        if not self.dismissed:
            self.dismissed = True
            self._tap.close()
            self.pane.player.stop()
            self.hide()

    def reject(self) -> None:
        if self._recorder:
            confirm(self, "Close, and lose the recording under way?", "Close", self.dismiss)
        else:
            self.dismiss()

    def closeEvent(self, event: QCloseEvent) -> None:
        event.ignore()
        self.reject()

    @property
    def _examination(self) -> KeptExamination | None:
        return self.book.examination(self._key)

    def _why_not_record(self) -> str | None:
        if self._examination and not self.book.is_open(self._examination, self.status.origin):
            return "This examination is finished. Choose “New examination” to record."
        if self.book.model is None or not self.book.listed:
            return "Choose a model to record." if "model" in self.book.problems else "Getting ready…"
        return no_sound_reason(self._context, self.status)

    def _toggle_recording(self) -> None:
        self._note = ""
        if self._recorder:
            self._finish_recording(self._recorder)
        else:
            self._tap.take()
            self._recorder, self._origin = Recorder(time.monotonic()), self.status.origin
            self._refresh()

    def _finish_recording(self, recorder: Recorder) -> None:
        self._recorder = None
        self.sites.progress.reset()
        sound = recorder.finish(time.monotonic())
        # A wrong sample rate shows only after some seconds, and would scale the heart rate.
        if problem := no_sound_reason(self._context, self.status, only_while_live=True):
            self._note = f"Not kept. {problem}"
        elif sound is None:
            self._note = "No sound came. Check the stethoscope, and record again."
        else:
            self.book.examine(
                sound,
                partial(setattr, self, "_fresh"),
                examination_id=self._key,
                site=self._site,
                time=datetime.now().astimezone(),
                ward=self._context.model.ward.name,
                bed=self.status.name,
                origin=self.status.origin or self._origin,
            )
        self._refresh()

    def _choose_site(self, site: Site) -> None:
        self._site, self._fresh, self._note = site, None, ""
        self._refresh()

    def _choose_examination(self) -> None:
        self._key = self.chooser.currentData() or uuid.uuid4().hex
        self._choose_site(next(iter(self._examination.sites)) if self._examination else Site.AORTIC)

    def _refresh(self) -> None:
        book = self.book
        if self._key is None and book.listed:
            unfinished = (each.id for each in book.history if book.is_open(each, self.status.origin))
            self._key = next(unfinished, uuid.uuid4().hex)
        examination, locked = self._examination, bool(self._recorder or book.analysing)
        self.chooser.clear()
        self.chooser.addItem("New examination")
        for each in book.history:
            self.chooser.addItem(wording.entry(each), each.id)
        self.chooser.setCurrentIndex(max(self.chooser.findData(self._key), 0))
        self.sites.show_sites(self._site, examination.sites if examination else {}, locked=locked)
        self.pane.rates.show_content(rate_bars(examination, book.history) if examination else ())
        self._show_take(examination)
        self.chooser.setEnabled(book.listed and not locked)
        self._model.setEnabled(not locked)
        self.pdf.setEnabled(examination is not None)
        self.wav.setEnabled(self.pane.shown is not None)
        self._refresh_state()

    def _show_take(self, examination: KeptExamination | None) -> None:
        site = self._site
        counting = examination.sites.get(site) if examination else None
        take = self._fresh or counting
        if self._recorder:
            self.pane.show_text(
                f"{site.label}: recording…", "Hold the chest piece still, and keep quiet.", live=True
            )
        elif self.book.analysing:
            self.pane.show_text(f"{site.label}: analysing…")
        elif examination is None or take is None:
            live = examination is None or self.book.is_open(examination, self.status.origin)
            hint = f"The chest piece goes in the {site.place}." if live else ""
            self.pane.show_text(f"{site.label}: not recorded", hint, live=live)
        elif isinstance(shown := self.book.shown(examination, take), str):
            self.pane.show_text(f"{site.label}: {wording.headline(take)}", shown)
        else:
            self.pane.show_take(shown)
            if take != counting:
                self._note = "The earlier, readable recording of this site still counts."

    def _refresh_state(self) -> None:
        examination, why_not = self._examination, None if self._recorder else self._why_not_record()
        origin = examination.origin if examination else self.status.origin
        self.title.show_content(Title(self.status.name, self._patient_text(), origin))
        self.sites.record.setText("Stop" if self._recorder else f"Record {RECORD_S:g} s")
        self.sites.allow_recording(why_not is None and not self.book.analysing)
        lowered = "The sound is turned down while an alarm sounds." if self._listening.under_alarm else None
        hearing = self.pane.is_playing or self._listening.listener
        lines = [
            *self.book.problems.values(),
            self.pane.player.problem,
            self._note,
            why_not,
            hearing and lowered,
        ]
        self.notice.setText("\n".join(line for line in lines if isinstance(line, str) and line))
        self.notice.setVisible(bool(self.notice.text()))

    def _patient_text(self) -> str:
        return self._context.model.patient_text(self.status.stay.patient, with_id=True)

    def _fill_model_menu(self, menu: QMenu) -> None:
        model = self.book.model
        menu.addAction(button_text(f"In use: {model.name if model else 'none'}")).setEnabled(False)
        choose = partial(
            ask_for_file, self, "A model from 'bedbeat train'", "", "onnx", self.book.choose_model
        )
        menu.addAction("Use my own trained model…", choose)
        menu.addAction("Use the shipped model", partial(self.book.choose_model, None))

    def _ask_to_save_pdf(self) -> None:
        if examination := self._examination:

            def save(path: Path) -> None:
                exports.save_pdf(self, self.book, examination, self._patient_text(), path, self._note_saved)

            ask_for_file(self, "Save the examination", exports.file_name(examination.takes[0]), "pdf", save)

    def _ask_to_save_wav(self) -> None:
        if shown := self.pane.shown:
            save = partial(exports.save_wav, self, shown.take, shown.received, done=self._note_saved)
            name = exports.file_name(shown.take, shown.take.site)
            ask_for_file(self, "Save this site's sound as it was received", name, "wav", save)

    def _note_saved(self, path: Path) -> None:
        self._note = f"Saved as {path}"

    def _lay_out(self) -> None:
        self.setWindowTitle(f"Examination: bed {self.status.name}")
        self.title.setFixedHeight(theme.em(2.2))
        self.chooser.setAccessibleName("Examination")
        self.chooser.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToContents)
        QShortcut(QKeySequence("Ctrl+W"), self, self.reject)
        results = QScrollArea(widgetResizable=True)  # so that Record stays in sight on a small screen
        results.setFrameShape(QFrame.Shape.NoFrame)
        results.setWidget(self.pane)
        results.setMinimumWidth(theme.em(38))
        results.setFocusPolicy(Qt.FocusPolicy.NoFocus)
        top = hbox((self.title, 1), self.chooser)
        middle = hbox(self.sites, (results, 1), gap=theme.em(0.4))
        middle.insertSpacing(1, theme.em())
        bottom = hbox((hint(wording.DISCLAIMER), 1), self._listen, self._model, self.pdf, self.wav)
        vbox(top, (middle, 1), self.notice, bottom, on=self, margin=theme.em(0.4), gap=theme.em(0.3))
        for button in self.findChildren(QPushButton):
            button.setAutoDefault(False)
        self.sites.record.setFocus()
