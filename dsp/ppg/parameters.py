"""The constants of `auto` for the finger pulse. Those that the network was fitted to are in features.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FollowerParameters:
    poor_below: float = 0.75
    restless_s: int = 12
    memory_s: int = 60
    """The signal is restless when so many of the last seconds had no rate, or one of poor quality."""
    clear_from: float = 0.81
    restless_clear_from: float = 0.95
    clear_s: int = 2
    """Beats of this quality, for this long, are believed whatever came before."""
    leap: float = 0.18
    leap_from: float = 0.85
    """At any time, a rate this far from the followed one needs this quality."""
    first_from: float = 0.75
    """The quality that a rate needs while none is followed."""
    calm_bpm: tuple[float, float] = (48, 140)
    fast_from: float = 0.85
    """A rate outside that range may be an emergency. A fast one needs this quality, as steps are fast."""
    reach_bpm: float = 10
    least_power: float = 0.16
    """A line is sought this near to the rate, and needs this share of the strongest line's power."""
    plain_share: float = 0.45
    lasting_share: float = 0.35
    plain_s: int = 4
    bridge_s: int = 8
    """With this share of all the power, for this long, and not fading, a line bridges a gap in the beats."""
    fastest_swing_bpm: float = 100
    kin_share: float = 0.03
    alone_s: int = 4
    """Poor beats, faster than an arm swings, count if their line is plain and has no half or double."""
    agreement: float = 0.06
    most_missed_s: int = 7
    most_unproven_s: int = 25
    """The pulse is lost when no line is found, or when neither beats nor a plain line bear it out."""


@dataclass(frozen=True)
class AutoPulseParameters:
    # Beats
    beat_from: float = 0.35
    steady_beat_from: float = 0.25
    """The least probability of a beat, and of one that keeps a steady rhythm."""
    visible_for_marks: float = 0.5
    visible_for_rate: float = 0.2
    """Below `visible_for_marks`, a beat is marked only if it keeps a steady rhythm."""
    tiny_heights: float = 0.12
    convincing: float = 0.9
    """How sure the network must be of tiny beats, and of any beats once the pulse has stopped."""
    convincing_intervals: int = 3
    convincing_span_s: float = 4.0
    """So many intervals must bear such beats out, or slow ones that last this long."""
    shortest_interval_s: float = 0.16
    longest_interval_s: float = 5.2
    slow_interval_s: float = 2.2
    """A pulse this slow goes out of sight between its beats, so only the moment of a beat counts."""
    slow_allowance: float = 0.15
    """The network is less sure of such a pulse, by this much."""
    dicrotic_s: float = 0.48
    dicrotic_heights: float = 0.7
    dicrotic_below: float = 0.65
    """A wave that soon after a beat, and that much lower, must be this probable to count as another."""
    earliest_alternans_s: float = 0.325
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
    uneven_share: float = 0.05
    uneven_change_beats: int = 4
    """An uneven rhythm has short runs by chance, so it takes more beats."""
    change_share: float = 0.15
    least_change: float = 1.32
    """A smaller ratio between the new rate and the old is left to the mean, as breathing causes such."""
    hold_s: float = 3.0
    """How long a rate outlives its last beat when the signal is spoilt."""

    follower: FollowerParameters = FollowerParameters()

    # Why there is no rate. Sizes are in pulse heights, and shares are of the pulse's own sharpness.
    shortest_pause_s: float = 2.5
    longest_pause_s: float = 3.5
    """The pulse has stopped after two usual intervals of quiet, kept within these two."""
    late_share: float = 1.45
    """A very slow pulse is given this share of its usual interval, even where that is longer."""
    visible_to_learn: float = 0.7
    """Only a pulse in plain sight sets the size against which its absence is judged."""
    quiet_share: float = 0.35
    restless_share: float = 0.7
    undulating_share: float = 0.4
    gone_below: float = 0.25
    movement_heights: float = 2.5
    violent_heights: float = 20.0
    restless_s: int = 4
    """After this long with unreadable waves, a short quiet no longer proves that the pulse stopped."""
    wait_after_disturbance_s: int = 22
    quiet_after_disturbance_s: int = 4
    hiss_share: float = 0.2
    hiss_after_disturbance_s: int = 8
    still_before_disturbance_s: int = 8
    still_share: float = 0.15
    """After that wait, the wave must be quiet now, or have been still for so long before it moved again."""
    blanked_s: float = 0.75
    flat_s: float = 2.0
    most_clipped_share: float = 0.4
    starting_s: float = 8.0
