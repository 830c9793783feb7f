"""What a first start offers."""

from pathlib import Path
from typing import Literal

from PySide6.QtWidgets import QDialog, QPushButton

from gui import theme
from gui.layout import vbox
from gui.text import bold_label, plain_label
from gui.ward_choice import add_to_own_ward, choose_ward_file


class WelcomeDialog(QDialog):
    def __init__(self) -> None:
        super().__init__()
        self.setWindowTitle("Bedbeat")
        self.choice: Path | Literal["demo"] | None = None
        heading = bold_label("Bedbeat", 2.2, colour=theme.HEART)
        self.demo = QPushButton("Try the &demo: four simulated patients")
        self.add_bed = QPushButton("&Add a bed with a real device…")
        self.open_ward = QPushButton("&Open a ward file…")
        self.demo.clicked.connect(lambda: self._choose("demo"))
        self.add_bed.clicked.connect(lambda: add_to_own_ward(self, self._choose))
        self.open_ward.clicked.connect(lambda: choose_ward_file(self, self._choose))
        about = plain_label("An open bedside heart monitor.\nIt is not a certified medical device.")
        buttons = self.demo, self.add_bed, self.open_ward
        for button in buttons:
            button.setMinimumHeight(theme.em(2.8))
        vbox(heading, about, *buttons, on=self, margin=theme.em(2), gap=theme.em(0.8))

    def _choose(self, choice: Path | Literal["demo"]) -> None:
        self.choice = choice
        self.accept()
