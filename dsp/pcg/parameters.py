"""The constants of `auto` for heart sounds. Those that the network was fitted to are in features.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class AutoPcgParameters:
    # Candidates: humps in the network's probability of S1 or S2.
    faintest_candidate: float = 0.06
    hump_ends_at: float = 0.45
    """Of its own height."""

    # The cycle decoder. Evidence is in log-odds, and a sound is marked when its sum is above 0.
    sure: float = 0.8
    """A candidate this probable teaches the transit time, and waits for no pulse."""
    prior_evidence: float = 0.0
    on_time_evidence: float = 1.0
    too_soon_evidence: float = -2.0
    timing_tolerance_s: float = 0.05
    period_tolerance: float = 0.15
    shortest_cycle_s: float = 0.15
    shortest_gap_s: float = 0.06
    heart_for_marks: float = 0.5
    heart_for_first_marks: float = 0.2
    """In the first seconds, since the network needs some beats to be sure of a faint heart."""
    heart_memory_s: float = 1.0

    # Finger pulses.
    shortest_transit_s: float = 0.08
    longest_transit_s: float = 0.7
    transit_tolerance_s: float = 0.04
    transit_beats: int = 16
    fewest_transit_beats: int = 5
    transit_agreement: float = 0.7
    pulse_evidence: float = 2.5
    pulse_match_s: float = 0.07
    longest_pulse_wait_s: float = 1.2

    # The rate.
    rate_window_s: float = 4.0
    slow_rate_window_s: float = 7.0
    slowest_window_s: float = 14.0
    lowest_bpm: float = 14.0
    highest_bpm: float = 320.0
    odd_interval_ratio: float = 1.5
    even_within: float = 0.08
    step_after_beats: int = 3
    step_shown_after_beats: int = 5
    """Until then a step may be a short run of early beats, and there is no rate."""
    stale_after_s: float = 2.4
    heart_for_rate: float = 0.9
    trust_for_rate: float = 0.65
    certainty_for_rate: float = 0.9
    """The least mean probability of the recent intervals."""

    # Beats that are found by their likeness to the patient's own, which is 1 for a usual beat.
    like_from: float = 0.65
    like_beats: int = 4
    like_run_from: float = 0.75
    faintly_like_from: float = 0.35
    """That many beats give a rate. Their mean likeness must reach the first, and each one the second."""
    like_even_within: float = 0.1
    like_between_share: float = 0.4
    fastest_like_bpm: float = 40.0
    """The adult's low limit, so that a rate which noise has made still alarms."""
    slow_below_bpm: float = 55.0
    most_slow_sounds: int = 4
    """In one second."""
    slowing_ratio: float = 0.85
    like_within_s: float = 9.0
    """Two periods of the slowest heart."""
    slowing_wait_s: float = 20.0
    slow_wait_s: float = 40.0
    """How long such beats may put off `NO_BEAT`, in a heart that was slowing and in one that was slow."""
    unlike_for_s: float = 12.0

    # Why there is no rate. Ratios are of power.
    starting_s: int = 5
    lost_share: float = 0.5
    clipped_share: float = 0.15
    no_beat_after_s: float = 4.2
    no_beat_after_periods: float = 2.3
    """A slow heart may have one beat go unheard."""
    vanished_ratio: float = 0.2
    """Of the heart's loudness, below which its sounds have gone."""
    handling_ratio: float = 5.0
    thump_ratio: float = 2.0
    """Handling must also be this much louder than the noises that this chest has always had."""
    lifted_ratio: float = 0.05
    """A background that falls this far has left the chest, unless the higher bands are as before."""
    same_background_ratio: float = 2.5
    faded_ratio: float = 0.7
    """Where noise goes on, the typical second need only fall to this share of the heart's loudness."""
    unheard_for_s: int = 6
    unheard_below: float = 0.3
    """The network's probability of a heart, where the background alone is left."""
    sunk_ratio: float = 0.3
    """Of the heart's loudness before it faded. Marks in so faint a sound are the background's."""
    wait_in_noise_s: float = 7.0
    wait_after_handling_s: float = 16.0
