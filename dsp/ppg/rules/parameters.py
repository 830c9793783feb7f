"""The constants of the `rules` finger-pulse detector."""

from dataclasses import dataclass


@dataclass(frozen=True)
class RulesPpgParameters:
    # Upstrokes
    smoothing_hz: float = 7.5
    wander_hz: float = 0.4
    shape_before_s: float = 0.2
    shape_after_s: float = 0.3
    """Also how long an upstroke waits before it is judged."""
    refractory_s: float = 0.16
    shortest_cycle_s: float = 0.22
    """A steady rhythm faster than this is tremor or interference."""
    longest_rise_s: float = 0.32

    # Which upstrokes are beats. A share compares steepness with that of recent beats.
    weakest_share: float = 0.15
    early_share: float = 0.27
    """For an upstroke that comes before `early_fraction` of the usual interval."""
    early_fraction: float = 0.7
    dicrotic_share: float = 0.4
    """For one within `dicrotic_s` of a beat, unless this patient's dicrotic wave asks for more."""
    dicrotic_s: float = 0.42
    latest_dicrotic_s: float = 0.55
    dicrotic_jitter_s: float = 0.05
    dicrotic_margin: float = 1.4
    largest_dicrotic_share: float = 0.75
    alternans_share: float = 0.25
    """For one that keeps step and copies the last beat's shape, whatever the other shares say."""
    alternans_likeness: float = 0.95
    earliest_alternans_s: float = 0.34
    weak_share: float = 0.4
    weak_likeness: float = 0.8
    """A beat under `weak_share` must correlate this well with a recent one."""
    hidden_share: float = 0.08
    """Enough to count a beat, without marking it, where the rhythm has a hole of just its size."""
    memory_s: float = 2.5
    """How long an upstroke sets the scale while no pulse is trusted."""

    # Evidence, as log odds of a pulse against noise
    evidence_bias: float = -4.5
    likeness_weight: float = 2.3
    core_handicap: float = 1.3
    """Noise matches a short outline more easily than a long one."""
    timing_weight: float = 0.45
    clutter_weight: float = 1.7
    interval_weight: float = 1.0
    largest_step: float = 4.0
    trust_from: float = 8.0
    trust_until: float = 2.0
    most_evidence: float = 12.0
    odd_below: float = -2.0
    weak_odd_below: float = 0.0
    odd_drop: float = 2.7
    """A beat is also odd when its evidence falls this far short of the patient's usual."""
    outsized_share: float = 1.6
    """Or when it is this much steeper than the patient's larger beats."""
    pardon_from: float = 2.0
    """A lone odd beat counts after all when the next one is this good."""
    sure_from: float = 3.5
    """A beat this good is never odd, and its interval counts even after an odd one."""

    # Rate
    rate_window_s: float = 6.0
    fast_cycle_s: float = 0.46
    """Faster than this, a lone interval out of step is a fault of the pulse, not of the rhythm."""
    change_beats: int = 3
    change_s: float = 2.8
    """A new rate is shown after `change_beats` intervals, or two that last this long."""
    change_share: float = 0.15
    least_change: float = 1.32
    """A smaller ratio between the new rate and the old is left to the mean, as breathing causes such."""
    habit_share: float = 0.2
    """A rate is not new if more than this share of the earlier intervals had it."""
    hold_s: float = 3.0
    """How long a rate outlives its last beat when the signal is spoilt."""

    # Why there is no rate
    shortest_pause_s: float = 2.5
    longest_pause_s: float = 3.5
    """The pulse has stopped after two usual intervals of quiet, kept within these two."""
    longest_interval_s: float = 4.5
    quiet_share: float = 0.35
    movement_heights: float = 3.0
    """An abrupt swing of this many pulse heights is movement."""
    restless_s: int = 5
    """After this long with unreadable waves, silence no longer proves that the pulse stopped."""
    blanked_s: float = 0.75
    settling_s: float = 4.0
    """An oximeter blanks its output to reset its gain; no rate is given for this long after."""
    flat_s: float = 2.0
    least_swing_share: float = 0.01
    """A pulse this much smaller than the raw swing is only what the filters left of interference."""
    most_clipped_share: float = 0.4
    starting_s: float = 8.0
