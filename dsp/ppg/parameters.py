"""The constants of `auto` for the finger pulse. Those that the network was fitted to are in features.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class FollowerParameters:
    continued_within_s: int = 4
    leap: float = 0.15
    """A rate continues the one that was shown so shortly before, unless it differs by more than this."""
    calm_from: float = 0.85
    calm_s: int = 15
    """After so long with continued rates of this quality, and no steps, the spectrum is not looked at."""
    fair_from: float = 0.75
    """The quality that a first rate needs, or one that leaps."""
    restless_s: int = 12
    memory_s: int = 60
    good_from: float = 0.9
    """A rate needs this when so many of the last seconds had none that was fair, or against a plain line."""
    slow_bpm: float = 48
    fast_bpm: float = 140
    """A slow rate is never held back, and a fast one only by steps, a grown wave or hiss."""
    fast_from: float = 0.85
    fast_share: float = 0.07
    """Fast beats are no hiss if they have this quality, or this share of the power."""
    grown: float = 2.0
    """Steps and noise can make the wave so many times larger, and a racing heart cannot."""
    likely: float = 0.8
    agreement: float = 0.06
    disagreement: float = 0.1
    """Beats are on the line of the pulse, or against it, by these shares of its rate."""
    plain_strength: float = 1.0
    plain_sureness: float = 0.9
    plain_s: int = 4
    """The pulse's line is plain when it has been this strong, and this surely the pulse, for so long."""
    steps_weight: int = 3
    stepping_from_s: int = 6
    """Each second of steps is remembered for so many. From this sum on, beats must agree with the line."""
    clear_from: float = 0.96
    """Beats of this quality are always believed, and make steps forgotten as quickly."""
    bridge_s: int = 10
    lasting_share: float = 0.35
    """In movement, a plain line that is not fading bridges a gap of this length in the beats."""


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
    echo_share: float = 0.3
    echo_heights: float = 0.45
    echo_cycle_s: float = 1.6
    """From this interval on, a wave so early in the cycle and so low is never a beat."""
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
    plainly_visible: float = 0.85
    """A pulse that was less surely in sight may only be hidden, so the quiet must last a little longer."""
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
