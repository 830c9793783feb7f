"""Saves a bed's limits to the ward file, as a profile that any bed can take."""

from collections.abc import Callable
from functools import partial
from pathlib import Path

from pydantic import ValidationError
from PySide6.QtWidgets import QLineEdit, QWidget

from gui.dialogs.form_dialog import FormDialog
from gui.text import confirm, hint
from monitor.model.placement import WardError
from monitor.model.profile import LONGEST_PROFILE_NAME, MOST_PROFILES, Profile
from monitor.model.status import BedStatus
from monitor.model.ward import Ward
from monitor.model.ward_file import set_profile


class ProfileDialog(FormDialog):
    def __init__(self, parent: QWidget, path: Path, status: BedStatus, apply: Callable[[Ward], None]) -> None:
        super().__init__(parent, f"Save the limits of bed {status.name} as a profile", "Save")
        self._path, self._status, self._apply = path, status, apply
        self.name = QLineEdit(maxLength=LONGEST_PROFILE_NAME, placeholderText="Such as COPD")
        self.form.addRow("&Name", self.name)
        changes = status.stay.limits.changes_from(self._named("?").usual_limits)
        differences = f"From the usual limits: {changes}." if changes else "These are the usual limits."
        self.form.addRow(hint(differences))

    def submit(self) -> None:
        try:
            profile = self._named(self.name.text())
        except ValidationError:
            self.refuse("Give the profile a name.", self.name)
            return
        if any(each.name.casefold() == profile.name.casefold() for each in self._status.profiles):
            question = f"Replace the profile {profile.name}?\nPatients who have it keep their limits."
            confirm(self, question, "Replace", partial(self._save, profile))
        elif len(self._status.profiles) >= MOST_PROFILES:
            self.refuse(f"A ward has {MOST_PROFILES} profiles at most. Remove one first.", self.name)
        else:
            self._save(profile)

    def _named(self, name: str) -> Profile:
        return Profile(name=name, category=self._status.stay.category, limits=self._status.stay.limits)

    def _save(self, profile: Profile) -> None:
        try:
            self._apply(set_profile(self._path, profile.name, profile))
        except WardError as error:
            self.refuse(str(error))
        else:
            self.accept()
