"""Runs a simulated device."""

import sys
import time
import tomllib
from typing import Any, Literal

import click
from pydantic import ValidationError

from cli.errors import warn
from drivers.catalog import SIMULATED_EXAMPLES, make_simulator
from drivers.setting_types import command_bytes
from drivers.settings import DEVICE_TYPES, MOST_TAGS_A_PORT, DeviceSettings, RfTagSettings, TextSettings
from drivers.simulated.devices import AwaitingStart, PacketDevice, SimulatedDevice, TagLine
from drivers.simulated.faults import Fault, Faults
from drivers.simulated.outlets import LoopbackOutlet, Outlet, PtyOutlet
from drivers.simulated.patient import SyntheticPatient
from drivers.simulated.physiology import Phase
from drivers.simulated.rig import Rig, Simulator
from drivers.simulated.source import Source
from drivers.simulated.text_board import SKETCHES, sketch_board
from dsp.signals import Signal
from monitor.acquisition.simulator_notice import announcing
from monitor.model.stopping import stop_on_signals
from monitor.model.ward_file import describe_invalid
from monitor.offline.replay import recorded_source
from storage.reader import ReadOptions, open_signals

SIMULATED_TYPES = [
    name for name in DEVICE_TYPES if any(table["type"] == name for table in SIMULATED_EXAMPLES.values())
]
_SETTINGS_WITH_OPTIONS = (
    "format",
    "model",
    "signal",
    "byte_order",
    "date_time",
    "temperature",
    "checksum_from",
)


def run(
    device: str, faults: tuple[str, ...], tcp: int | None, duration_s: float | None, **options: Any
) -> None:
    stopping = stop_on_signals("SIGINT", "SIGTERM", "SIGHUP")
    settings = _settings(device, options)
    simulated = _device(settings, _source(settings, options), options)
    if impossible := sorted(set(faults) - simulated.possible_faults):
        possible = ", ".join(fault for fault in Fault if fault in simulated.possible_faults)
        raise click.UsageError(f"The {device} cannot have the fault {impossible[0]}. Choose from {possible}.")
    outlet = _outlet(tcp, pluggable=Fault.DISCONNECT in faults)
    origin: Literal["replayed", "simulated"] = "replayed" if options["recording"] else "simulated"
    simulator = Simulator(simulated, outlet, Faults(map(Fault, faults), seed=options["seed"]))
    with announcing(outlet.port, origin) as refresh, Rig([simulator]) as rig:
        click.echo(outlet.port)
        warn(f'A {origin} {device} is running. Use port = "{outlet.port}" in the ward file; Ctrl+C stops it.')
        ends_s = time.monotonic() + (duration_s or float("inf"))
        while time.monotonic() < ends_s and not stopping.wait(0.25):
            refresh()
            if not rig.running:
                raise click.ClickException("The simulator failed. Please report this with the lines above.")


def _settings(device: str, options: dict[str, Any]) -> DeviceSettings:
    """Those that a monitor would read this simulator with."""
    kind = DEVICE_TYPES[device]
    table = next(dict(table) for table in SIMULATED_EXAMPLES.values() if table["type"] == device)
    table.pop("field", None)  # a text board prints bare numbers unless it is told otherwise
    table |= {
        key: options[key] for key in _SETTINGS_WITH_OPTIONS if key in kind.model_fields and options[key]
    }
    if options["sketch"]:
        if kind is not TextSettings:
            raise click.UsageError("--sketch is for a text board only.")
        table["signal"] = SKETCHES[options["sketch"]].signal.value
    for key, _, value in (pair.partition("=") for pair in options["keys"]):
        try:
            table[key] = tomllib.loads(f"value = {value}")["value"]
        except ValueError:
            table[key] = value
    try:
        return kind.model_validate(table | {"port": "simulator"})
    except ValidationError as error:
        fault = error.errors()[0]
        unknown = fault["type"] == "extra_forbidden"
        raise click.UsageError(
            f"A {device} has no setting {fault['loc'][0]}." if unknown else f"{describe_invalid(error)}."
        ) from error


def _source(settings: DeviceSettings, options: dict[str, Any]) -> Source:
    hr_bpm = options["hr_bpm"]
    if options["recording"] is None:
        if hr_bpm and hr_bpm < 15:
            raise click.UsageError("--hr is 0, or 15 to 300.")
        hr_bpm = 72 if hr_bpm is None else hr_bpm
        phase = Phase(0, hr_bpm, options["rr_per_min"], options["temp_c"], spo2_percent=options["spo2"])
        return SyntheticPatient([phase], seed=options["seed"])
    if hr_bpm is not None:
        raise click.UsageError("A recording has its own heart rate; leave out --hr or --from.")
    senses = (Signal.PCG,) if isinstance(settings, RfTagSettings) else settings.signals
    if not senses:
        raise click.UsageError(f"The {settings.type} cannot play a recording. Leave out --from.")
    signal = Signal(options["signal"]) if options["signal"] else None
    if signal and signal not in senses:
        raise click.UsageError(f"The {settings.type} senses {' and '.join(senses)}, not {signal}.")
    keys = ("rate_hz", "encoding", "decimal", "sheet", "start_time", "block")
    reading = ReadOptions(**{key: options[key] for key in keys})
    file = click.get_current_context().with_resource(open_signals(options["recording"], reading))
    source = recorded_source(file, senses, signal=signal, name=options["channel"])
    for note in file.notes:
        warn(f"{file.path.name}: {note}")
    return source


def _device(settings: DeviceSettings, source: Source, options: dict[str, Any]) -> SimulatedDevice:
    if len(options["user_ids"]) > MOST_TAGS_A_PORT:
        raise click.UsageError(f"At most {MOST_TAGS_A_PORT} tags share a port.")
    device: SimulatedDevice
    if isinstance(settings, RfTagSettings):
        device = TagLine(dict.fromkeys(options["user_ids"] or [None], source), settings)
    elif options["sketch"]:
        device = sketch_board(source, SKETCHES[options["sketch"]])
    else:
        device = make_simulator([settings.model_copy(update={"start": None})], source)
    if isinstance(device, PacketDevice) and device.battery_percent is not None:
        device.battery_percent, device.only_while_polled = options["battery"], options["only_while_polled"]
    start = command_bytes(getattr(settings, "start", None) or "")
    return AwaitingStart(device, start, options["boot_s"]) if start or options["boot_s"] else device


def _outlet(tcp: int | None, *, pluggable: bool) -> Outlet:
    if tcp is None and sys.platform != "win32":
        return PtyOutlet(pluggable=pluggable)
    try:
        return LoopbackOutlet(tcp or 0)
    except OSError as error:
        raise click.ClickException(
            f"Loopback port {tcp} cannot be opened. Choose another with --tcp."
        ) from error
