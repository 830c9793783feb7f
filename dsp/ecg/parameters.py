"""The constants of `auto` for the ECG. Those that the network was fitted to are in features.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AutoEcgParameters:
    # Beats. Heights are shares of the usual QRS complex's.
    candidate_from: float = 0.15
    beat_from: float = 0.5
    sure_from: float = 0.85
    """A beat this probable is marked at once. Any other waits until the network has seen what followed."""
    unsure_kind: tuple[float, float] = (0.4, 0.6)
    """So does a beat whose probability of being ventricular lies between these."""
    shortest_interval_s: float = 0.16
    tiny_heights: float = 0.25
    tiny_odds: float = 0.05
    """The odds of a smaller beat are multiplied by this, since it is more often a P wave."""
    faint_heights: float = 0.1
    """Below this they fall steeply, since the noise of a still line has such waves."""
    tiny_steepness_hz: float = 32.0
    """A tiny wave is no beat at all unless its steepest slope is this many times its height a second."""
    p_wave_margin: float = 1.4
    largest_p_wave_heights: float = 0.65
    """The same holds up to this height for a wave that is within that factor of this patient's P wave."""
    clear_height_of_hiss: float = 16.0
    """The odds of any wave so small, and of a lead's first ones, fall steeply below this times its hiss."""
    learned_beats: int = 15

    # Rate. The doubt of a stretch is how many beats the network may have missed or invented in it.
    rate_window_s: float = 6.0
    longest_interval_s: float = 4.8
    most_doubt: float = 0.42
    """In ten intervals or fewer. More intervals may have more, in proportion."""
    unlike_from: float = 0.5
    unlike_doubt: float = 5.0
    """The doubt of a beat that is unlike the usual one counts so many times. Electrode motion makes such."""
    clear_doubt: float = 0.14
    least_clear_s: float = 2.0
    steady_share: float = 0.12
    """In a doubtful window, the clear intervals give the rate if they last so long and agree so well."""
    hold_s: float = 2.5
    """How long a rate outlives its last beat when the signal is spoilt."""
    overdue_s: float = 3.0
    """From here on, a quiet wait for the next beat lowers the rate."""
    hiding_heights: float = 0.9
    """A wave this high may hide a beat."""

    # Why there is no rate.
    asystole_s: float = 4.5
    quiet_heights: float = 0.5
    quiet_backgrounds: float = 1.4
    """The line is also quiet while it is within this factor of the noise through which beats were seen."""
    resting_heights: float = 0.12
    """And while it often rests below this, between P waves or a pacemaker's spikes that bring no beat."""
    settle_s: float = 6.0
    """How long the leads must have been on again before a quiet line is asystole."""
    dead_s: float = 2.0
    coarse_steps: int = 40
    """A line that stands on one value for so long is off, unless a QRS complex spans so few steps."""
    violent_heights: float = 5.0
    """So large a wave comes from an electrode, which then needs `settle_s` too."""
    off_baseline_heights: float = 0.6
    hum_growth: float = 3.0
    hum_heights: tuple[float, float] = (0.03, 0.1)
    """Hum that has grown means a loose lead: never below the first of these, and always above the second."""
    least_height_of_hum: float = 0.05
    """A beat this much smaller than the hum is only what the filter left of it."""
    starting_s: float = 9.0

    # Lethal rhythms, by the network's probabilities.
    fibrillation_from: float = 0.6
    fibrillation_until: float = 0.3
    fibrillation_window_s: int = 3
    lasting_fibrillation_from: float = 0.35
    lasting_window_s: int = 9
    """Flutter, or fibrillation under noise, is less probable, and is believed when it lasts."""
    tachycardia_from: float = 0.25
    sure_tachycardia_from: float = 0.7
    """From here on, beats that are unlike the usual one are no sign of noise."""
    tachycardia_hinted_from: float = 0.005
    unlike_run_from: float = 0.4
    plain_run_from: float = 0.93
    """With only a hint from the network, a run's beats must be so unlike the usual one, and so probable."""
    ventricular_hinted_from: float = 0.1
    fused_heights: float = 0.7
    """A run often begins with a beat that is half normal: only so probably ventricular, or so low."""
    run_beats: int = 5
    run_bpm: float = 97.0
    """A little under 100, since the peak of a wide beat is hard to place."""
