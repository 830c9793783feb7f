"""The faults of the bench's own simulator, as switches."""

from functools import partial

from PySide6.QtWidgets import QCheckBox, QGridLayout, QWidget

from drivers.simulated.faults import Fault
from gui.layout import hbox
from gui.text import plain_label
from monitor.bringup.simulators import BenchSimulator

_SWITCHES_A_ROW = 7


class FaultSwitches(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._simulator: BenchSimulator | None = None
        self.boxes = {fault: QCheckBox(fault.label) for fault in Fault}
        for fault, box in self.boxes.items():
            box.toggled.connect(partial(self._switch, fault))
        self._grid = QGridLayout()
        for number, box in enumerate(self.boxes.values()):
            self._grid.addWidget(box, *divmod(number, _SWITCHES_A_ROW))
        hbox(plain_label("The simulator's faults:"), self._grid, None, on=self, margin=0)
        self.hide()

    def show_simulator(self, simulator: BenchSimulator | None) -> None:
        self._simulator = simulator
        for fault, box in self.boxes.items():
            box.setChecked(False)
            box.setEnabled(simulator is not None and fault in simulator.possible_faults)
        self.setVisible(simulator is not None)

    def _switch(self, fault: Fault, on: bool) -> None:
        if self._simulator:
            self._simulator.switch(fault, on)
