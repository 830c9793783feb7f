"""The ward at work. Whoever runs it calls `tick` many times a second and hands it commands."""

import logging
from pathlib import Path

from dsp.supervised import monitoring_detector
from dsp.tracker import detection_rank
from monitor.acquisition.channel import Channel, ChannelOutput
from monitor.acquisition.device_watch import DeviceWatch
from monitor.acquisition.driver_pool import DriverPool, StartDriver, start_driver
from monitor.acquisition.simulator_notice import SimulatorWatch
from monitor.beds import bed_commands
from monitor.beds.bed import Bed
from monitor.beds.escalation import Escalation
from monitor.beds.gap_watch import GapWatch
from monitor.beds.recording.recorders import Recorders
from monitor.beds.restoring import find_renamed
from monitor.beds.retention import Retention
from monitor.beds.taps import Taps
from monitor.beds.ward_file_saver import WardFileSaver
from monitor.beds.ward_memory import WardMemory
from monitor.model import commands
from monitor.model.alike_names import alike_beds
from monitor.model.commands import Command, Refusal, RefusedError, Respond
from monitor.model.gap import Gap
from monitor.model.moment import Moment
from monitor.model.pace import detect_every_s, is_large, ticks_between_visits
from monitor.model.placement import WardError, with_devices_moved
from monitor.model.status import BedUpdate, WardStatus, WardUpdate
from monitor.model.ward import Ward
from monitor.model.ward_file import move_devices
from storage.history import Entry

log = logging.getLogger(__name__)

_GAP_ALARMS_FROM_S = 15.0
_TOLD_FOR_S = 60
_RETIRED_METHOD = 'The method "rules" has been removed, so auto is used. Take that line out of the ward file.'


def warm_up(ward: Ward) -> None:
    """Loads each detector's code and weights now, which would otherwise stall the first ticks."""
    needed = {
        (bed.method, *signal_and_rate) for bed, d in ward.devices() for signal_and_rate in d.rates_hz.items()
    }
    for method, signal, rate_hz in needed:
        try:
            monitoring_detector(method, signal, rate_hz)
        except Exception:  # its bed will show the failure; the others must start
            log.exception("%s analysis cannot be loaded", signal.name)


class Engine:
    def __init__(
        self, ward: Ward, ward_path: Path, moment: Moment, *, start: StartDriver = start_driver
    ) -> None:
        self.ward = ward
        self.beds: dict[str, Bed] = {}
        self._memory = WardMemory(ward.data_folder(ward_path) / f"{ward_path.stem}.history", moment)
        self._ward_file = WardFileSaver(ward_path)
        self._drivers = DriverPool(start)
        self._simulators = SimulatorWatch()
        self._gaps = GapWatch()
        self._moment = moment
        self._next_step_s = moment.now_s + 1
        self._status_due = self._is_seen = True
        self._ward_changed_here = self._ward_due = False
        self._ticks = 0
        self._retired_told_s: float | None = None
        self._taps = Taps()
        self._escalation = Escalation()
        self._recorders = Recorders(ward.data_folder(ward_path), ward.ward.name)
        self._retention = Retention(ward.data_folder(ward_path), ward.ward)
        self._apply(ward, moment)
        gap = self._memory.recall(self.beds, moment)
        self._label_simulators(moment.now_s)
        self._recorders.recover(self.beds.values(), moment)
        if gap:
            self._note_gap(gap, moment, on_purpose=self._memory.was_closed)

    def tick(self, moment: Moment) -> WardUpdate:
        self._catch_up(moment)
        stepping = moment.now_s >= self._next_step_s
        if stepping:
            # One step after a stall, or the missed ones would count one reading many times.
            self._next_step_s += int(moment.now_s - self._next_step_s) + 1
        telling = stepping or self._status_due
        self._status_due = False
        if telling:
            self._label_simulators(moment.now_s)
            self._recorders.review(self.beds.values(), moment)
            self._log_deleted(moment)
            alike = alike_beds({name: bed.stay for name, bed in self.beds.items()})
            for name, bed in self.beds.items():
                bed.alike_beds = alike.get(name, ())
        updates = []
        visited = self._due_beds(every=telling)
        self._collect(visited)
        for bed, harvest in self._gather(visited if telling else self._hurried(visited), moment).items():
            if stepping:
                self._step(bed, moment)
            if telling or harvest.chunks:
                status = bed.status(moment.now_s) if telling else None
                updates.append(
                    BedUpdate(bed.name, harvest.chunks, harvest.marks, status, self._taps.sound(bed, harvest))
                )
        if stepping:
            self._escalation.step(self.ward, self.beds.values(), moment)
        self._memory.save(self.beds, moment)
        ward_status = self._status() if telling else None
        ward, self._ward_due = self.ward if self._ward_due else None, False
        wire = self._taps.wire(moment.now_s)
        return WardUpdate(moment.now_s, moment.utc_s, updates, ward_status, stepping, wire, ward)

    def execute(self, command: Command, moment: Moment, respond: Respond, computer: str = "") -> None:
        """`respond` is called once, and for a question about the history from another thread."""
        self._memory.save(self.beds, self._moment)
        try:
            if isinstance(command, commands.AskHistory | commands.AskStrip):
                self._memory.ask(command, respond)
            else:
                respond(self._carry_out(command, moment))
        except (RefusedError, WardError) as error:
            respond(Refusal(str(error)))
        except Exception:
            log.exception("%s failed", type(command).__name__)
            respond(Refusal("That failed inside Bedbeat. Please report it with the log."))
        self._memory.save(self.beds, moment, computer=computer)

    def log_ward(self, what: str, text: str, moment: Moment) -> None:
        """Writes into the history of every bed that is in use."""
        for bed in self.beds.values():
            if not bed.stay.vacant:
                bed.log(what, text, moment)

    def tell_all(self) -> None:
        """Makes the next update carry every status, as a window that has just come needs."""
        self._status_due = True
        self._ward_due = self._ward_changed_here

    def set_seen(self, is_seen: bool) -> None:
        """Whether a window or a broker takes the marks as they are made."""
        if is_seen != self._is_seen:
            self._is_seen = is_seen
            for watch in (watch for bed in self.beds.values() for watch in bed.sensors.watches):
                watch.detect_every(detect_every_s(len(self.beds), is_seen=is_seen))

    def close(self, *, on_purpose: bool = True) -> None:
        self._recorders.close()
        self._drivers.close()
        self._simulators.close()
        self._retention.close()
        self._log_deleted(self._moment)
        self._ward_file.close()
        self._memory.save(self.beds, self._moment, closing=on_purpose)
        self._memory.close()

    def _catch_up(self, moment: Moment) -> None:
        self._moment = moment
        if gap := self._gaps.see(moment):
            for bed in self.beds.values():
                bed.sensors.interrupt(moment.now_s)
            self._next_step_s = moment.now_s
            self._note_gap(gap, moment)
        if gap := self._memory.recall(self.beds, moment):
            self._note_gap(gap, moment, on_purpose=self._memory.was_closed)

    def _note_gap(self, gap: Gap, moment: Moment, *, on_purpose: bool = False) -> None:
        self._status_due = True
        self._recorders.note_gap(gap, moment)
        for bed in self.beds.values():
            bed.note_gap(gap, moment, alarming=gap.length_s >= _GAP_ALARMS_FROM_S and not on_purpose)

    def _carry_out(self, command: Command, moment: Moment) -> object:
        asks = commands.AskTrend | commands.AskChart | commands.Listen | commands.TapWire
        self._status_due |= not isinstance(command, asks)
        if isinstance(command, commands.BedCommand):
            return self._carry_out_at(bed_commands.addressed_bed(command, self.beds), command, moment)
        if isinstance(command, commands.PauseSound):
            bed_commands.pause_sound(self.beds.values(), command.paused, moment)
        elif isinstance(command, commands.ApplyWard):
            self._apply(command.ward, moment)
            self._ward_file.give_up()
            self._ward_due = self._ward_changed_here
        return None

    def _carry_out_at(self, bed: Bed, command: commands.BedCommand, moment: Moment) -> object:
        if isinstance(command, commands.Record | commands.AddNote):
            self._recorders.carry_out(command, bed, moment)
        elif isinstance(command, commands.Listen | commands.TapWire):
            self._taps.renew(command, bed, moment.now_s)
        elif isinstance(command, commands.Transfer):
            self._transfer(command, bed, moment)
        else:
            return bed_commands.carry_out(command, bed, self.beds, moment)
        return None

    def _transfer(self, command: commands.Transfer, bed: Bed, moment: Moment) -> None:
        target = bed_commands.transfer_target(command, self.beds)
        if command.devices:
            move, earlier = (bed.name, target.name, command.devices), bed.settings
            self._apply(with_devices_moved(self.ward, *move), moment)
            self._ward_file.save(lambda path: move_devices(path, *move))
            self._ward_changed_here = self._ward_due = True
            target.follow_devices(bed, earlier, command.devices)
        bed_commands.carry_out(command, bed, self.beds, moment)
        self._recorders.follow_transfer(bed.name, target.name)

    def _step(self, bed: Bed, moment: Moment) -> None:
        bed.step(moment)
        for entry in self._memory.journal.entries:
            if (entry.bed, entry.what) == (bed.name, "unsounded"):
                self._recorders.note(bed, entry.text, moment)
        self._recorders.add_second(bed, moment)

    def _due_beds(self, *, every: bool) -> list[Bed]:
        self._ticks += 1
        turns = ticks_between_visits(len(self.beds))
        return [
            bed
            for number, bed in enumerate(self.beds.values())
            # Turns keep each tick short, which only a screen needs.
            if every or (self._ticks + number * self._is_seen) % turns == 0 or self._taps.is_listened_to(bed)
        ]

    def _hurried(self, beds: list[Bed]) -> list[Bed]:
        """Those whose samples cannot wait for the second's numbers."""
        if self._is_seen or not is_large(len(self.beds)):
            return beds
        return [bed for bed in beds if bed.recording]

    def _collect(self, visited: list[Bed]) -> None:
        deliveries = self._drivers.take({watch.link for bed in visited for watch in bed.sensors.watches})
        for bed in self.beds.values() if deliveries else ():
            for watch in bed.sensors.watches:
                watch.waiting += deliveries.get(watch.link, ())

    def _gather(self, beds: list[Bed], moment: Moment) -> dict[Bed, ChannelOutput]:
        """Signal by signal, and not bed by bed, since code and weights then stay in the processor's cache."""
        harvests = {bed: ChannelOutput() for bed in beds}
        due: list[tuple[Bed, Channel]] = []
        for bed, harvest in harvests.items():
            with bed.guarded(moment.now_s):
                due += [(bed, channel) for watch in bed.sensors.watches for channel in watch.receive(harvest)]
        for bed, channel in sorted(due, key=lambda each: detection_rank(each[1].signal)):
            with bed.guarded(moment.now_s):
                channel.flush(harvests[bed])
        for bed, harvest in harvests.items():
            with bed.guarded(moment.now_s):
                bed.keep(harvest)
            self._recorders.add_harvest(bed, harvest)
        return harvests

    def _apply(self, ward: Ward, moment: Moment) -> None:
        written, ward = ward, ward.without_retired_method()
        if ward != written and self._retired_told_s is None:
            self._retired_told_s = moment.now_s
        self._rename_and_remove(ward, moment)
        self.ward, self._retention.ward = ward, ward.ward
        drivers = self._drivers.apply(ward)
        # A device that goes to another bed takes along what its detectors know.
        kept = {
            (w.settings, bed.settings.method): w for bed in self.beds.values() for w in bed.sensors.watches
        }
        beds, profiles = {}, tuple(ward.profile)
        for settings in ward.bed:
            bed = beds[settings.name] = self.beds.get(settings.name) or Bed(settings, self._memory.journal)
            earlier, bed.settings, bed.profiles = bed.settings, settings, profiles
            bed_commands.follow_ward_file(bed, earlier.limits, moment)
            bed.sensors.watches = [
                kept.get((device, settings.method))
                or DeviceWatch(device, settings.method, drivers[device], moment.now_s)
                for device in settings.device
            ]
            sources = settings.sources
            for watch in bed.sensors.watches:
                watch.link = drivers[watch.settings]
                for signal, source in sources[watch.settings].items():
                    watch.channels[signal].rename(source)
                watch.detect_every(detect_every_s(len(ward.bed), is_seen=self._is_seen))
            if settings.name not in self.beds:
                bed.show_devices(moment.now_s)
                self._memory.welcome(bed, moment)
            self._memory.journal.changed_beds.add(bed.name)
        self.beds = beds

    def _rename_and_remove(self, ward: Ward, moment: Moment) -> None:
        renamed = find_renamed({name: bed.settings.device_keys for name, bed in self.beds.items()}, ward.bed)
        gone = self.beds.keys() - {settings.name for settings in ward.bed}
        for name in gone - set(renamed.values()):
            bed_commands.require_removable(self.beds[name])
        for name in gone:
            self._memory.forget_bed(name)
        self.beds.update({name: self.beds.pop(earlier) for name, earlier in renamed.items()})
        # The far end of a row first, whose new name is free.
        for name, earlier in reversed(renamed.items()):
            bed = self.beds[name]
            bed.settings = bed.settings.model_copy(update={"name": name})
            bed.log("renamed", f"Bed {earlier} is now called {name}", moment)
            self._recorders.follow_rename(earlier, name)

    def _label_simulators(self, now_s: float) -> None:
        if simulated := self._simulators.origins:
            for bed in self.beds.values():
                for watch in bed.sensors.watches:
                    if origin := simulated.get(watch.settings.link_key):
                        watch.note_simulator(origin, now_s)

    def _log_deleted(self, moment: Moment) -> None:
        while self._retention.deleted:
            night, reason = self._retention.deleted.popleft()
            info, text = night.info, f"Recording {night.path.name} deleted: {reason}"
            stay = str(info.settings.get("stay") or "none")
            entry = Entry(moment.utc_s, info.bed, stay, info.patient_name, info.patient_id, "recording", text)
            self._memory.journal.entries.append(entry)

    def _status(self) -> WardStatus:
        notices = (*self._memory.notices, *filter(None, [self._ward_file.problem]), *self._recorders.notices)
        notices += tuple(self._retention.notices)
        if self._retired_told_s is not None and self._moment.now_s - self._retired_told_s < _TOLD_FOR_S:
            notices += (_RETIRED_METHOD,)
        return WardStatus(self.ward.ward.name, tuple(self.beds), notices)
