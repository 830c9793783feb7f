"""The constants of the `auto` bed-sensor method."""

from dataclasses import dataclass

import numpy as np

WORK_HZ = 50
"""A bed passes almost nothing of the heart above 20 Hz."""
LAG_HZ = 2 * WORK_HZ
BREATH_HZ = 5
WINDOW = 256
"""The samples from which each second's similarities are found."""
RATES_HZ = np.fft.rfftfreq(WINDOW, 1 / WORK_HZ)


@dataclass(frozen=True)
class AutoBcgParameters:
    # Bands
    heart_low_hz: float = 1.5
    level_low_hz: float = 3.0
    """The level, which tells movement and a vanished beat, leaves out the harmonics of breathing."""
    level_high_hz: float = 14.0
    breath_high_hz: float = 0.9
    fast_breath_high_hz: float = 1.8

    # Similarity
    whitening_low_hz: float = 3.0
    whitening_high_hz: float = 17.0
    whitening_width_hz: float = 0.8
    """Wide enough to flatten the mattress's resonance and leave the heart's harmonics."""
    whitening_floor: float = 1e-3
    spectrum_memory_s: float = 10.0
    envelope_smoothing_s: float = 0.03
    gain_smoothing_s: float = 0.25
    least_crest: float = 1.9
    """Peak over RMS of the mean similarity. A pure tone has 1.41."""
    machine_similarity: float = 0.6
    """What repeats this well faster than any heart is a machine."""

    # Rhythm
    slowest_bpm: float = 26.0
    fastest_bpm: float = 235.0
    wave_weight: float = 4.0
    wave_square_weight: float = 5.0
    envelope_weight: float = 2.5
    multiple_penalty: float = 0.55
    """How much of the similarity at a half or a third of an interval counts against it."""
    usual_bpm: float = 70.0
    usual_pull: float = 0.3
    """A slight preference, each second, for rates near the usual one."""
    steady_spread: float = 0.025
    varying_spread: float = 0.07
    irregular_spread: float = 0.16
    drift_per_s: float = 0.02
    jump_chance: float = 3e-4
    no_rhythm_odds: float = 1.1
    first_confidence: float = 0.92
    """To begin showing a rate; `least_confidence` keeps it shown."""
    least_confidence: float = 0.7
    ringing_above_bpm: float = 95.0
    ringing_margin: float = 1.5
    first_match: float = 0.2
    """To begin showing a rate; `least_match` keeps it shown."""
    least_match: float = 0.14
    steady_match: float = 0.25
    """A beat that has lately matched so well need not be looked at every second."""
    strong_match: float = 0.35
    """Noise does not reach it."""
    leap: float = 1.3
    leap_proof_s: int = 4
    """A rate that is a leap from the last one shown must first last this long."""
    match_window_s: int = 9
    rate_window_s: int = 8
    calm_window_s: int = 28
    calm_limit: float = 0.03
    """The longer mean is shown, but never further than this share from the shorter one."""

    racing_from_bpm: float = 200.0
    racing_similarity: float = 0.15
    """Of a racing heart, to its last eight beats."""
    sure_racing_similarity: float = 0.45
    fastest_racing_bpm: float = 340.0
    smooth_share: float = 0.8
    """Of the power. A shaking with more at its own rate is no heart."""
    shaking_similarity: float = 0.12
    shaking_share: float = 0.45
    """Of the greatest similarity at any interval. Less is an overtone of the heart."""
    least_evenness: float = 0.65
    """A shaking's similarity at odd cycles back, over that at even ones."""

    # A heart too slow for the rhythm
    slowest_counted_bpm: float = 12.0
    fastest_counted_bpm: float = 36.0
    slow_beat_height: float = 0.4
    """Of the last seconds' loudest."""
    slow_beat_silence: float = 0.3
    """Of a beat's level: the most that may lie between two."""
    slow_beat_likeness: float = 0.55

    # Beats
    before_j_s: float = 0.36
    after_j_s: float = 0.16
    pattern_window_s: int = 10
    shortest_interval_s: float = 0.18
    beat_height: float = 0.55
    """Of a typical beat's score."""
    certain_height: float = 0.85
    """A beat that scores this much is marked without waiting for a better one."""
    on_time: float = 0.22
    """A beat that is not distinct is marked only within this share of an interval of its due time."""
    rival_height: float = 0.6
    """Beats are distinct when the other peaks stay under this share of the weak beats."""
    irregular_variation: float = 0.08
    counted_quality: float = 0.7
    most_disagreement: float = 0.15

    # Movement, and faults of the signal
    movement_ratio: float = 3.0
    clipped_movement_ratio: float = 1.3
    """Clipping hides how large a movement is."""
    longest_movement_s: int = 60
    """After this, a raised level is the new normal."""
    most_lost_share: float = 0.3
    clipped_share: float = 0.08

    # Breathing
    correlated_per_min: tuple[float, float] = (5.0, 48.0)
    breath_window_s: int = 32
    least_breath_similarity: float = 0.35
    steady_breath_similarity: float = 0.45
    sure_breath_similarity: float = 0.65
    two_humps_from_per_min: float = 24.0
    doubtful_alternation: float = 0.09
    sure_alternation: float = 0.14
    least_breath_swing: float = 0.25
    """Of the heartbeat's level. The heart alone moves the breathing band by less."""
    hiss_swing: float = 0.8
    """Of the level. White noise moves the breathing band by less."""
    pause_swing: float = 0.25
    """Of the usual swing."""
    resume_swing: float = 0.35
    shallow_swing: float = 0.1
    """Breaths that go on at their rate are no pause down to this, where the AASM's apnoea begins."""
    shallow_similarity: float = 0.5
    shortest_pause_s: int = 5
    usual_swing_s: int = 90
    """Long, so that breaths which fade away do not become the usual ones."""
    stirring_swing: float = 2.5
    """Of the pause's quietest swing. Above this, `pause_swing` is enough to end the pause."""

    # Slow breathing
    counted_below_per_min: float = 7.5
    counted_window_s: int = 100
    counted_swing: float = 0.35
    """Of the deepest recent breath."""

    # Fast breathing
    fast_from_per_min: float = 30.0
    fastest_per_min: float = 125.0
    fast_rival_swings: tuple[float, float, float] = (0.3, 0.55, 0.75)
    """The most that another rate may have of a swing: if that is old, if it is new, and to go on."""
    heart_margins: tuple[float, float] = (1.7, 1.3)
    """Times the heart's own swing, for breathing: after slower breaths, and after fast ones."""
    unknown_heart_swing: float = 2.2
    """Of the heartbeat's level, until this heart's is known. A fibre mat reaches 2."""
    new_fast_swing: float = 0.3
    """Of the usual swing. So much among the fast rates is breathing, and no pause."""
    late_fast_swing: float = 0.55
    """Takes its place, to end a pause that has lasted."""
    lasting_fast_swing: float = 0.17
    """Takes the place of both, while fast breaths go on."""

    # Presence
    starting_s: int = 12
    faint_level: float = 0.4
    """Of the level at which life was last seen."""
    bare_level: float = 0.09
    """No posture makes a beat this much weaker."""
    no_beat_s: int = 5
    clear_quality: float = 0.55
    clear_before_s: int = 5
    empty_s: int = 6
    lifeless_s: int = 60

    # Whose beat it is. Levels are shares of the usual one in this posture.
    level_half_life_s: float = 900.0
    sunk_levels: tuple[float, float] = (0.62, 0.7)
    """Below the first, a beat must look like the patient's, until it is back above the second."""
    gone_level: float = 0.04
    """Whatever repeats below this is not that person's heart."""
    given_up_level: float = 0.5
    """A sleeper's own level can halve for a while."""
    left_level: float = 0.25
    restored_level: float = 0.8
    risen_level: float = 1.8
    """Times what remained when the beat was lost."""
    hasty_bpm: float = 135.0
    """No sleeping partner's heart is this fast."""
    same_rate: float = 0.12
    sure_likeness: float = 0.86
    other_likeness: float = 0.77
    own_likeness: float = 0.81
    """What each second's likeness has above or below this is summed, as evidence."""
    evidence_range: tuple[float, float] = (-0.5, 0.4)
    least_evidence: float = 0.08
    other_beat_s: int = 4
    sunk_s: int = 20
    """So long may a sunk level go without a beat, if it is still more than the sensor's noise."""

    # A rate that was lately clear
    known_for_s: int = 45
    """So long after it was last shown, a rate that has reached `proving_match` needs less proof."""
    proving_match: float = 0.27
    return_confidence: float = 0.8
    envelope_share: float = 0.4
    """A likeness is the wave's match and this share of the envelope's."""
    least_likeness: float = 0.17
    least_latest_likeness: float = 0.14
    return_likeness: float = 0.25
