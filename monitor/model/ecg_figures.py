"""What an ECG adds to the vital signs. These have no limits; `Vitals.of` gives each by its key."""

from typing import NamedTuple


class EcgFigure(NamedTuple):
    key: str
    """In JSON, in Python and in recordings."""
    title: str
    unit: str


VENTRICULAR_BEATS = EcgFigure("ventricular_per_min", "Ventricular beats", "/min")
PULSE_DEFICIT = EcgFigure("pulse_deficit", "Pulse deficit", "bpm")
R_TO_S1 = EcgFigure("r_to_s1_ms", "R to S1", "ms")
R_TO_PULSE = EcgFigure("r_to_pulse_ms", "R to pulse", "ms")

ECG_FIGURES = (VENTRICULAR_BEATS, PULSE_DEFICIT, R_TO_S1, R_TO_PULSE)
