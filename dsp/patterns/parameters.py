"""The constants of an examination. Those that the network was fitted to are in picture.py."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ExaminationParameters:
    # The recording as such. The sentences in names.py quote some of these.
    lowest_rate_hz: float = 400.0
    highest_rate_hz: float = 768_000.0
    shortest_s: float = 3.0
    longest_s: float = 600.0
    lost_share: float = 0.5
    fewest_levels: int = 8
    """A sound of fewer distinct values is the converter's own flicker."""
    clipped_share: float = 0.1
    suspect_clipped_share: float = 0.01
    """Enough to take the blame for a recording that could not be read."""
    steady_ratio: float = 4.0
    """Of loud frames' power to the median. An unreadable sound that varies less is faint, not noisy."""

    # Spectral subtraction.
    noise_window_s: float = 0.25
    quietest_share: float = 0.1
    least_gain: float = 0.1
    """Leaving a little of each frequency avoids the warble of full subtraction."""

    # Sounds and cycles.
    sound_probability: float = 0.35
    shortest_cycle_s: float = 0.24
    longest_cycle_s: float = 2.4
    odd_cycle_ratio: float = 1.7
    heart_in_cycle: float = 0.6
    lost_in_cycle: float = 0.06
    """Of its frames: one lost packet does not spoil a cycle."""

    # Whether it can be read.
    fewest_cycles: int = 2
    covered_share: float = 0.25
    enough_covered_s: float = 8.0
    """This much of whole cycles will do, however long the rest is."""
    second_opinion: float = 0.7
    """The least probability of a heart in those cycles, by the monitor's S1/S2 network."""
    even_within: float = 0.06
    """Below that, half the cycles must be this near the usual length for a finding to be kept."""

    # Whether the result is doubtful.
    normal_below: float = 0.15
    """Normal is sure only if every finding is less probable than this."""
    finding_above: float = 0.8
    unclear_below: float = 0.4
    fewest_sure_cycles: int = 5


PARAMETERS = ExaminationParameters()
