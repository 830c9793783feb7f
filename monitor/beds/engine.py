"""The ward at work. Whoever runs it calls `tick` many times a second and hands it commands."""

import logging
from dataclasses import replace
from functools import partial
from pathlib import Path

from pydantic import ValidationError

from drivers.settings import port_key
from dsp.methods import make_detector
from monitor.acquisition.channel import ChannelOutput
from monitor.acquisition.device_watch import DeviceWatch
from monitor.acquisition.driver_pool import DriverPool, StartDriver, start_driver
from monitor.acquisition.simulator_notice import running_simulators
from monitor.beds import bed_commands
from monitor.beds.bed import Bed, Journal
from monitor.beds.history_keeper import HistoryKeeper
from monitor.beds.recording.recorders import Recorders
from monitor.beds.taps import Taps
from monitor.model import commands
from monitor.model.commands import Command, Refusal, RefusedError, Respond
from monitor.model.encounter import SavedBed
from monitor.model.moment import Moment
from monitor.model.pace import ticks_between_visits
from monitor.model.status import BedUpdate, WardStatus, WardUpdate
from monitor.model.ward import BedSettings, Ward
from storage.history import History

log = logging.getLogger(__name__)


def warm_up(ward: Ward) -> None:
    """Loads each detector's code and weights now, which would otherwise stall the first ticks."""
    needed = {
        (bed.method, *signal_and_rate) for bed, d in ward.devices() for signal_and_rate in d.rates_hz.items()
    }
    for method, signal, rate_hz in needed:
        try:
            make_detector(method, signal, rate_hz)
        except Exception:  # its bed will show the failure; the others must start
            log.exception("%s analysis cannot be loaded", signal.name)


class Engine:
    def __init__(
        self, ward: Ward, ward_path: Path, moment: Moment, *, start: StartDriver = start_driver
    ) -> None:
        self.ward = ward
        self.beds: dict[str, Bed] = {}
        self._keeper = HistoryKeeper(ward.data_folder(ward_path) / f"{ward_path.stem}.history")
        self._saved_states = self._keeper.saved_states
        self._drivers = DriverPool(start)
        self._journal = Journal()
        self._next_step_s = moment.now_s + 1
        self._status_due = True
        self._ticks = 0
        self._taps = Taps()
        self._recorders = Recorders(ward.data_folder(ward_path), ward.ward.name)
        self._apply(ward, moment)
        self._label_simulators(moment.now_s)
        self._recorders.recover(self.beds.values(), moment)

    def tick(self, moment: Moment) -> WardUpdate:
        self._collect()
        stepping = moment.now_s >= self._next_step_s
        if stepping:
            # One step after a stall, or the missed ones would count one reading many times.
            self._next_step_s += int(moment.now_s - self._next_step_s) + 1
        telling = stepping or self._status_due
        self._status_due = False
        if telling:
            self._label_simulators(moment.now_s)
            self._recorders.review(self.beds.values(), moment)
        updates = []
        self._ticks += 1
        turns = ticks_between_visits(len(self.beds))
        for number, bed in enumerate(self.beds.values()):
            if not (telling or (self._ticks + number) % turns == 0 or self._taps.is_listened_to(bed)):
                continue
            harvest = self._gather(bed, moment)
            if stepping:
                bed.step(moment)
                self._recorders.add_second(bed, moment)
            if telling or harvest.chunks:
                status = bed.status(moment.now_s) if telling else None
                updates.append(
                    BedUpdate(bed.name, harvest.chunks, harvest.marks, status, self._taps.sound(bed, harvest))
                )
        self._save_journal()
        ward = self._status() if telling else None
        return WardUpdate(moment.now_s, moment.utc_s, updates, ward, stepping, self._taps.wire(moment.now_s))

    def execute(self, command: Command, moment: Moment, respond: Respond, computer: str = "") -> None:
        """`respond` is called once, and for a question about the history from another thread."""
        try:
            match command:
                case commands.AskHistory(stay, older_than, only):
                    page = partial(History.page, stay=stay, older_than=older_than, only=only)
                    self._keeper.ask(page, respond)
                case commands.AskStrip(alarm_id):
                    self._keeper.ask(partial(History.strip, alarm_id=alarm_id), respond)
                case _:
                    respond(self._carry_out(command, moment))
        except RefusedError as error:
            respond(Refusal(str(error)))
        except Exception:
            log.exception("%s failed", type(command).__name__)
            respond(Refusal("That failed inside Bedbeat. Please report it with the log."))
        self._journal.entries = [replace(entry, computer=computer) for entry in self._journal.entries]
        self._save_journal()

    def log_ward(self, what: str, text: str, moment: Moment) -> None:
        """Writes into the history of every bed that is in use."""
        for bed in self.beds.values():
            if not bed.stay.vacant:
                bed.log(what, text, moment)

    def tell_all(self) -> None:
        """Makes the next update carry every status, as a window that has just come needs."""
        self._status_due = True

    def close(self) -> None:
        self._recorders.close()
        self._drivers.close()
        self._save_journal()
        self._keeper.close()

    def _carry_out(self, command: Command, moment: Moment) -> object:
        self._status_due |= not isinstance(command, commands.AskTrend | commands.Listen | commands.TapWire)
        if isinstance(command, commands.BedCommand):
            return self._carry_out_at(bed_commands.addressed_bed(command, self.beds), command, moment)
        if isinstance(command, commands.PauseSound):
            bed_commands.pause_sound(self.beds.values(), command.paused, moment)
        elif isinstance(command, commands.ApplyWard):
            self._apply(command.ward, moment)
        return None

    def _carry_out_at(self, bed: Bed, command: commands.BedCommand, moment: Moment) -> object:
        if isinstance(command, commands.Record | commands.AddNote):
            self._recorders.carry_out(command, bed, moment)
        elif isinstance(command, commands.Listen | commands.TapWire):
            self._taps.renew(command, bed, moment.now_s)
        else:
            result = bed_commands.carry_out(command, bed, self.beds, moment)
            if isinstance(command, commands.Transfer):
                self._recorders.follow_transfer(bed.name, command.to_bed)
            return result
        return None

    def _collect(self) -> None:
        deliveries = self._drivers.take()
        for bed in self.beds.values():
            for watch in bed.sensors.watches:
                watch.waiting += deliveries.get(watch.link, ())

    def _gather(self, bed: Bed, moment: Moment) -> ChannelOutput:
        harvest = ChannelOutput()
        try:
            for watch in bed.sensors.watches:
                watch.receive(harvest)
            bed.keep(harvest)
        except Exception:
            bed.fail(moment.now_s)
        self._recorders.add_harvest(bed, harvest)
        return harvest

    def _apply(self, ward: Ward, moment: Moment) -> None:
        for name in self.beds.keys() - {settings.name for settings in ward.bed}:
            if self.beds[name].stay.patient:
                raise RefusedError(
                    f"Bed {name} has a patient. Discharge or transfer them before removing it."
                )
        self.ward = ward
        drivers = self._drivers.apply(ward)
        beds = {}
        for settings in ward.bed:
            bed = beds[settings.name] = self.beds.get(settings.name) or self._restore(settings, moment)
            earlier, bed.settings = bed.settings, settings
            bed_commands.follow_ward_file(bed, earlier.limits, moment)
            kept = {w.settings: w for w in bed.sensors.watches if earlier.method == settings.method}
            bed.sensors.watches = [
                kept.get(device) or DeviceWatch(device, settings.method, drivers[device], moment.now_s)
                for device in settings.device
            ]
            for watch in bed.sensors.watches:
                watch.link = drivers[watch.settings]
        self.beds = beds

    def _restore(self, settings: BedSettings, moment: Moment) -> Bed:
        state = self._saved_states.pop(settings.name, None)
        try:
            saved = SavedBed.model_validate_json(state) if state else None
        except ValidationError:
            bed = Bed(settings, self._journal)
            bed.log("limits", "The saved patient and limits were damaged; defaults are in use", moment)
            return bed
        bed = Bed(settings, self._journal, saved)
        if saved:
            bed_commands.follow_ward_file(bed, saved.ward_limits, moment)
        self._journal.changed_beds.add(bed.name)
        return bed

    def _label_simulators(self, now_s: float) -> None:
        if simulated := {port_key(port): origin for port, origin in running_simulators().items()}:
            for bed in self.beds.values():
                for watch in bed.sensors.watches:
                    if origin := simulated.get(watch.settings.link_key):
                        watch.note_simulator(origin, now_s)

    def _status(self) -> WardStatus:
        notices = (*filter(None, [self._keeper.problem]), *self._recorders.notices)
        return WardStatus(self.ward.ward.name, tuple(self.beds), notices)

    def _save_journal(self) -> None:
        journal = self._journal
        if journal.changed_beds:
            changed = [self.beds[name] for name in journal.changed_beds & self.beds.keys()]
            states = {bed.name: bed.saved().model_dump_json() for bed in changed}
            self._keeper.write(partial(History.save_bed_states, states=states))
        for entry in journal.entries:
            self._keeper.write(partial(History.add, entry=entry))
        for alarm_id, strip in journal.strips:
            self._keeper.write(partial(History.save_strip, alarm_id=alarm_id, strip=strip))
        journal.entries, journal.strips, journal.changed_beds = [], [], set()
