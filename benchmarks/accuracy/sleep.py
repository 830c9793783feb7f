"""The screening estimate and the breathing rate from an effort belt, on held-out people."""

from pathlib import Path

import numpy as np

import bedbeat
from dsp.apnoea.screening import screen
from monitor.offline.readings import rates_in
from training import bidmc
from training.apnoea.nights import nights
from training.apnoea.validation import scores
from training.parts import Part

_SETTLED_FROM_S = 60


def report(data: Path) -> str:
    held_out = nights(data, Part.HELD_OUT)
    with_pulse = [each for night in held_out if (each := bedbeat.analyze(night.path).apnoea)]
    rows = {
        "SpO2 and pulse": scores(held_out, with_pulse),
        "SpO2 alone": scores(held_out, [screen(night.levels) for night in held_out]),
    }
    lines = [
        f"{title}: {', '.join(f'{name} {text}' for name, text in row.items())}" for title, row in rows.items()
    ]
    return "\n".join([*lines, _breathing(data)])


def _breathing(data: Path) -> str:
    errors, records = [], bidmc.records(data, Part.HELD_OUT)
    for record in records:
        with bedbeat.open_signals(data / "bidmc" / f"{record.name}.csv.gz", bidmc.RATE_HZ) as file:
            rates = rates_in(file).breaths_per_min
        assert rates is not None
        pairs = zip(rates[_SETTLED_FROM_S - 1 :], record.rr_per_min[_SETTLED_FROM_S:], strict=False)
        errors += [abs(ours - true) for ours, true in pairs if np.isfinite(true)]
    shown, error = 100 * np.isfinite(errors).mean(), np.nanmean(errors)
    return f"Breathing, {len(records)} people of bidmc: shown {shown:.0f} %, MAE {error:.2f} a minute"
