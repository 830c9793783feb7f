"""What the figures of a report mean. A report explains those that it has."""

from dsp.apnoea.screening import SCREENING_RULES
from monitor.night.episodes import RULES, Kind
from monitor.night.summary import Summary
from monitor.offline.desaturations import DESATURATION_RULES
from monitor.offline.oxygen import NO_APNOEA_INDEX
from monitor.offline.oxygen_artefacts import READABLE_PERCENT

_SLEEP = (
    "Stages and events are the lab's, and the figures follow the AASM's definitions. Recording time runs "
    "from lights off to lights on, or over the whole hypnogram where they were not noted. REM latency counts "
    "from the first epoch of sleep. An epoch of movement counts as wake."
)
_AHI = (
    "Apnoeas and hypopnoeas that begin in an epoch of sleep, per hour of sleep. For adults, 5 or more is "
    "called mild, 15 or more moderate, and 30 or more severe. Children have lower limits."
)
_OXYGEN = (
    f"A reading lies from {READABLE_PERCENT[0]} to {READABLE_PERCENT[1]} %. Spikes, and the ramps as a clip "
    "goes on or off, are left out. Shares are of the time with a reading."
)
_DESATURATION = (
    f"A fall of {DESATURATION_RULES.least_fall_points} points or more from the peak just before it. It lasts "
    "until SpO2 has recovered or the next fall begins. ODI3 counts them per hour with a reading, or in sleep "
    f"per hour of sleep. ODI4 counts those of 4 points or more. {NO_APNOEA_INDEX}"
)
_BURDEN = (
    "The area of all desaturations below their peaks, per hour. It is taken from the SpO2 alone, so it is "
    "not the same as the burden that is taken around scored events."
)
_SCREENING = (
    "A small network judges each minute, asleep or not, from an oximeter, or else from the beats of an ECG. "
    f"The night is positive from {SCREENING_RULES.positive_from_percent} % of the minutes judged. It was "
    "trained on adults of one lab, cannot tell the type of an event, and gives no AHI."
)
_RATES = (
    "A second is usable if it has a rate that can be trusted. What happened in the others is unknown. The "
    f"lowest and the highest are medians of {RULES.extremes_over_s} usable seconds in a row."
)
_EPISODES = (
    f"A heart rate over {RULES.tachycardia_over_bpm}, or under {RULES.bradycardia_under_bpm}, for more than "
    f"{RULES.lasting_over_s} usable seconds. Up to {RULES.longest_dropout_s} s without a rate does "
    "not end it."
)
_VARIABILITY = (
    "The median of RMSSD and SDNN over running five minutes of clean, regular beats. Beats that are timed "
    "from pulse, sound or bed give higher values than those of an ECG."
)
_PAUSE = (
    f"No breathing movement for {RULES.shortest_pause_s} s or more, in a still person on a working bed "
    "sensor. It does not see effort against a blocked airway, so the count is no apnoea index."
)
_BED = (
    "Seconds in which the bed sensor found a person. It is not time asleep. An exit is an empty bed for "
    f"{RULES.shortest_stay_s} s or more, after as long in it. Movements up to {RULES.movements_apart_s} s "
    "apart count as one."
)


def definitions(summary: Summary) -> list[tuple[str, str]]:
    figures, sleep = summary.figures, summary.sleep
    has_oxygen = Kind.DESATURATION in figures.watched
    rows = [
        ("Sleep", _SLEEP, sleep),
        ("AHI", _AHI, sleep and sleep.ahi is not None),
        ("SpO2", _OXYGEN, has_oxygen),
        ("Desaturation", _DESATURATION, has_oxygen),
        ("Hypoxic burden", _BURDEN, has_oxygen),
        ("Screening estimate", _SCREENING, summary.screening),
        ("Rates", _RATES, figures.hr_bpm or figures.rr_per_min),
        ("Tachycardia, bradycardia", _EPISODES, figures.hr_bpm),
        ("Variability", _VARIABILITY, figures.variability),
        ("Breathing pause", _PAUSE, Kind.PAUSE in figures.watched),
        ("Time in bed", _BED, figures.presence),
    ]
    return [(term, meaning) for term, meaning, is_reported in rows if is_reported]
