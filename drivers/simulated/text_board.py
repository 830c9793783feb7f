"""A simulated board that prints its samples as text, in the shapes of the common example sketches."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass

import numpy as np

from drivers.settings import TextSettings
from drivers.simulated.converter import SENSOR_FAULTS, Converter
from drivers.simulated.devices import SimulatedDevice
from drivers.simulated.ecg import RAIL
from drivers.simulated.faults import LINK_FAULTS
from drivers.simulated.source import Source
from dsp.signals import Signal
from dsp.text_lines import LEADS_OFF_LINE

_FASTEST_TEXT_HZ = 1000  # about what 115200 bit/s can carry

Printer = Callable[[int, float], str]
"""From a sample in converter counts, and its time, to a line."""


@dataclass(frozen=True)
class Sketch:
    line: Printer
    signal: Signal = Signal.PPG
    rate_hz: float = 100
    field: str | int | None = None
    """Where a reader finds the signal."""


def _light(count: int) -> int:
    """Raw light falls at each beat."""
    return 264_000 - count if count > 10_000 else count


SKETCHES = {
    "plain": Sketch(lambda count, t: f"{max(count - 110_000, 0) // 16}"),
    "max30102": Sketch(
        lambda count, t: f"red={_light(count) * 6 // 7}, ir={_light(count)}", rate_hz=25, field="ir"
    ),
    "max30105": Sketch(lambda count, t: f" R[{_light(count) * 6 // 7}] IR[{_light(count)}] G[0]", field="ir"),
    "max30100": Sketch(lambda count, t: f"{_light(count) // 4}\t{_light(count) // 5}", rate_hz=97.5, field=1),
    "pulsesensor": Sketch(lambda count, t: f"72,833,{max(count - 110_000, 0) // 16}", rate_hz=50, field=3),
    "hx711": Sketch(lambda count, t: f"HX711 reading: {40 * count - 200_000}", Signal.BCG, 80),
    "ad8232": Sketch(lambda count, t: LEADS_OFF_LINE if count == RAIL else f"{count}", Signal.ECG, 190),
    "teleplot": Sketch(lambda count, t: f">ppg:{1000 * t:.0f}:{count / 1e5:.5f}§V", field="ppg"),
    "json": Sketch(lambda count, t: f'{{"ir":{_light(count)},"red":{_light(count) * 6 // 7}}}', field="ir"),
}


class TextBoard(SimulatedDevice):
    possible_faults = LINK_FAULTS | SENSOR_FAULTS

    def __init__(
        self, source: Source, rate_hz: float, signals: tuple[Signal, ...], line: Callable[..., str]
    ) -> None:
        """`line` gets a sample of each of `signals`, and then the time."""
        self._converters = [Converter(source, signal, rate_hz) for signal in signals]
        self._rate_hz, self._line = rate_hz, line
        self._banner = [b"Simulated board starting...\r\n"]

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        lines, self._banner = self._banner, []
        for blocks in zip(
            *[list(each.blocks(device_s, self.faults)) for each in self._converters], strict=True
        ):
            for index, counts in enumerate(np.column_stack([counts for _, counts in blocks]), blocks[0][0]):
                if not np.isnan(counts).any():
                    lines.append(f"{self._line(*map(int, counts), index / self._rate_hz)}\r\n".encode())
        return lines


def sketch_board(source: Source, sketch: Sketch) -> TextBoard:
    return TextBoard(source, sketch.rate_hz, (sketch.signal,), sketch.line)


def board_for(settings: TextSettings, source: Source) -> TextBoard:
    """One that prints what `settings` look for."""
    places = [*settings.fields.values(), *filter(None, [settings.temp_field])]
    signs = [-1 if settings.is_inverted(signal) else 1 for signal in settings.signals]

    def line(*counts_and_time: float) -> str:
        *counts, t = counts_and_time
        values = [sign * count for sign, count in zip(signs, counts, strict=True)]
        values += [round(source.temp_c(t) or 0, 2)] if settings.temp_field else []
        return _laid_out(dict(zip(places, values, strict=True)))

    rate_hz = settings.rate_hz or min(max(s.traits.usual_rate_hz for s in settings.signals), _FASTEST_TEXT_HZ)
    return TextBoard(source, rate_hz, settings.signals, line)


def _laid_out(values: Mapping[str | int | None, float]) -> str:
    columns = range(1, max((place for place in values if isinstance(place, int)), default=0) + 1)
    labelled = [f"{place}={value}" for place, value in values.items() if isinstance(place, str)]
    line = ", ".join([*(str(values.get(column, 0)) for column in columns), *labelled])
    return f"{values[None]}\r\n{line}".strip() if None in values else line
