"""The constants of `auto` for the finger pulse. Those that the network was fitted to are in features.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AutoPulseParameters:
    # Beats
    beat_from: float = 0.35
    steady_beat_from: float = 0.3
    """The least probability of a beat, and of one that keeps a steady rhythm."""
    visible_for_marks: float = 0.5
    visible_for_rate: float = 0.2
    """Below `visible_for_marks`, a beat is marked only if it keeps a steady rhythm."""
    tiny_heights: float = 0.12
    convincing: float = 0.9
    """How sure the network must be of tiny beats, and of any beats once the pulse has stopped."""
    convincing_intervals: int = 3
    shortest_interval_s: float = 0.19
    longest_interval_s: float = 4.5
    dicrotic_s: float = 0.48
    dicrotic_heights: float = 0.7
    dicrotic_below: float = 0.65
    """A wave that soon after a beat, and that much lower, must be this probable to count as another."""
    earliest_alternans_s: float = 0.34
    dicrotic_doubt: float = 0.4
    """The share of such a wave's probability that counts as doubt."""
    least_swing_share: float = 0.01
    """A pulse this much smaller than the raw swing is only what the filters left of interference."""
    polarity_memory_s: float = 8.0
    skew_weight: float = 2.2
    polarity_margin: float = 0.7
    """The mean log odds at which the pulse is taken to point down."""

    # Rate. The doubt of an interval is how many beats the network may have missed or invented in it.
    rate_window_s: float = 6.0
    most_doubt: float = 0.7
    most_mean_doubt: float = 0.35
    odd_doubt: float = 0.25
    odd_share: float = 0.15
    """An interval with more doubt than that is left out when it differs this much from the median."""
    full_span_s: float = 3.0
    """A rate that rests on less may have less doubt in proportion."""
    least_cover: float = 0.5
    """The share of the window that believed intervals must fill."""
    hidden_doubt: float = 0.3
    """What an interval's doubt gains when no pulse is in sight."""
    steady_share: float = 0.1
    steady_doubt: float = 0.25
    """The share of its doubt that is left to an interval within `steady_share` of the two before it."""
    fast_interval_s: float = 0.46
    small_heights: float = 0.8
    tachycardia_doubt: float = 0.12
    """The share of its doubt that is left to a fast interval between small beats. Artefacts are not small."""
    change_beats: int = 3
    change_s: float = 2.8
    """A new rate is shown after `change_beats` intervals, or two that last this long."""
    change_share: float = 0.15
    least_change: float = 1.32
    """A smaller ratio between the new rate and the old is left to the mean, as breathing causes such."""
    hold_s: float = 3.0
    """How long a rate outlives its last beat when the signal is spoilt."""

    # Why there is no rate. Sizes are in pulse heights, and shares are of the pulse's own sharpness.
    shortest_pause_s: float = 2.5
    longest_pause_s: float = 3.5
    """The pulse has stopped after two usual intervals of quiet, kept within these two."""
    visible_to_learn: float = 0.7
    """Only a pulse in plain sight sets the size against which its absence is judged."""
    quiet_share: float = 0.35
    restless_share: float = 0.7
    gone_below: float = 0.25
    movement_heights: float = 2.5
    violent_heights: float = 20.0
    restless_s: int = 4
    """After this long with unreadable waves, a short quiet no longer proves that the pulse stopped."""
    wait_after_disturbance_s: int = 22
    quiet_after_disturbance_s: int = 4
    still_before_disturbance_s: int = 8
    still_share: float = 0.15
    """After that wait, the wave must be quiet now, or have been still for so long before it moved again."""
    blanked_s: float = 0.75
    flat_s: float = 2.0
    most_clipped_share: float = 0.4
    starting_s: float = 8.0
