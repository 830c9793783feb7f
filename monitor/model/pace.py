"""How often beds are attended to. Much of the cost is for each visit, whatever it brings."""

TICK_S = 0.04
_BEDS_A_TICK = 11


def ticks_between_visits(beds: int) -> int:
    """A large ward's beds take turns."""
    return max(-(-beds // _BEDS_A_TICK), 1)


def extra_rest_s(beds: int) -> float:
    """Links of beds that take turns are read less often too."""
    return TICK_S / 2 * (ticks_between_visits(beds) - 1)


def drawn_later_s(beds: int) -> float:
    return TICK_S * (ticks_between_visits(beds) - 1) + extra_rest_s(beds)


def detect_every_s(beds: int) -> float:
    """Where beds take turns, their detectors get more at a time. Marks come later, but no number does."""
    return 0.5 if ticks_between_visits(beds) > 1 else 0.0
