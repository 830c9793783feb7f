"""Plays one history on a whole ward: from the devices' bytes, through the engine, to its history file."""

import random
import tempfile
from pathlib import Path

from benchmarks.histories.promises import BrokenPromiseError, Promises
from benchmarks.histories.script import Action, Script
from benchmarks.histories.tape import TapedWard
from benchmarks.histories.truth import Truth
from benchmarks.rehearsal import Rehearsal
from monitor.model import commands
from monitor.model.care import Away
from monitor.model.encounter import Patient
from monitor.model.limits import Limits
from monitor.model.status import BedStatus
from monitor.model.ward import Ward

_PATIENT = Patient(name="Demo 1", id="DEMO-01")
_NURSES_LIMITS = Limits(hr=(45, 135), rr=(6, 34), hr_yellow=(50, 120))
_STANDBY_MIN = {Action.STANDBY: 0.3, Action.AWAY: 30, Action.LONG_STANDBY: 30}
_MEMORY_DISK = Path("/dev/shm")  # each change is synced, and thousands of histories would wait for a real one


def play(script: Script, data: Path | None = None) -> str | None:
    """Returns the first promise that was broken. With `data`, the patient is built from real recordings."""
    with (
        tempfile.TemporaryDirectory(dir=_MEMORY_DISK if _MEMORY_DISK.is_dir() else None) as folder,
        TapedWard(script.scene, Path(folder), data) as ward,
    ):
        try:
            _Stage(script, ward, Path(folder)).run()
        except BrokenPromiseError as broken:
            return f"at {ward.t:.0f} s: {broken}"
    return None


class _Stage:
    def __init__(self, script: Script, ward: Rehearsal, folder: Path) -> None:
        self._script, self._ward = script, ward
        self._data = folder / "recordings"
        self._dice = random.Random(script.seed)
        self._bed, self._spare_bed = "1", "2"
        self._truth, sources = Truth(script.scene), ward.engine.ward.bed[0].sources
        self._promises = Promises(self._truth, {s: d.type for d, of in sources.items() for s in of.values()})

    @property
    def _status(self) -> BedStatus:
        return self._ward.engine.beds[self._bed].status(self._ward.moment.now_s)

    def run(self) -> None:
        if self._script.admitted:
            self._act(Action.ADMIT)
        actions = list(self._script.actions)
        while self._ward.t < self._script.scene.length_s:
            self._ward.tick()
            self._promises.check(self._ward.t, self._status)
            if actions and actions[0][0] <= self._ward.t:
                self._act(actions.pop(0)[1])
                self._promises.check_action(self._ward.t, self._status)
        if self._promises.arrest_must_be_logged:
            self._promises.check_history(self._ward.ask(commands.AskHistory()))

    def _do(self, command: commands.Command) -> None:
        answers: list[object] = []
        self._ward.engine.execute(command, self._ward.moment, answers.append)
        if answers != [None]:
            raise BrokenPromiseError(f"{command} was answered with {answers}")

    def _act(self, action: Action) -> None:
        status, t = self._status, self._ward.t
        at = status.name, status.stay.id
        match action:
            case Action.ACKNOWLEDGE:
                self._do(commands.Acknowledge(*at, frozenset(alarm.id for alarm in status.alarms)))
                self._promises.note_silenced(t, status)
            case Action.PAUSE:
                self._do(commands.PauseSound())
                self._promises.note_silenced(t, status, paused=True)
            case Action.ADMIT if not status.stay.patient:
                self._do(commands.Admit(*at, _PATIENT))
                self._truth.note_admission(_PATIENT, status.stay.limits)
            case Action.SET_LIMITS:
                self._do(commands.SetLimits(*at, _NURSES_LIMITS))
                self._truth.set = status.stay.patient, _NURSES_LIMITS
                self._truth.covered_from_s = min(self._truth.covered_from_s, t)
            case Action.STANDBY | Action.AWAY | Action.LONG_STANDBY:
                away = Away.X_RAY if action is Action.AWAY else None
                self._do(commands.Standby(*at, _STANDBY_MIN[action], away))
                self._truth.standby_ends_s = t + 60 * _STANDBY_MIN[action]
                self._truth.is_away, self._truth.score_disturbed_s = action is not Action.STANDBY, t
                self._promises.note_alarms_ended()
            case Action.DISCHARGE:
                self._do(commands.Discharge(*at))
                self._truth.note_discharge(t)
                self._promises.note_alarms_ended()
            case Action.TRANSFER if status.stay.patient and self._truth.has_disk:
                # The whole bed is wheeled to another place, or a bed sensor would lose its patient.
                self._do(commands.Transfer(*at, self._spare_bed, tuple(d.place for d in status.devices)))
                self._bed, self._spare_bed = self._spare_bed, self._bed
                self._truth.transferred_s = t
            case Action.RENAME:
                self._do(commands.ApplyWard(self._renamed()))
            case Action.RESTART | Action.RESTART_RENAMED | Action.RESTART_WITHOUT_DISK:
                self._restart(action)

    def _renamed(self) -> Ward:
        ward, name = self._ward.engine.ward, f"{self._bed}a"
        beds = [bed.model_copy(update={"name": name}) if bed.name == self._bed else bed for bed in ward.bed]
        self._bed = name
        return ward.model_copy(update={"bed": beds})

    def _restart(self, action: Action) -> None:
        ward = self._renamed() if action is Action.RESTART_RENAMED else self._ward.engine.ward
        had_disk, has_disk = self._truth.has_disk, action is not Action.RESTART_WITHOUT_DISK
        with self._ward.stopped(
            self._dice.choice((1, 3, 8)), ward=ward, on_purpose=self._dice.random() < 0.3
        ):
            if had_disk and not has_disk:
                self._data.rename(self._data.with_name("away"))
                self._data.write_text("A file stands where the folder was.")
            elif has_disk and not had_disk:
                self._data.unlink()
                self._data.with_name("away").rename(self._data)
        self._truth.note_restart(self._ward.t, has_disk=has_disk)
        self._promises.note_restart(self._ward.t)
