"""How often beds are attended to. Much of the cost is for each visit, whatever it brings."""

TICK_S = 0.04
_BEDS_A_STEP = 11


def _steps(beds: int) -> int:
    """0 for a small ward, where all is done at once."""
    return max(beds - 1, 0) // _BEDS_A_STEP


def is_large(beds: int) -> bool:
    return _steps(beds) > 0


def ticks_between_visits(beds: int) -> int:
    """A large ward's beds take turns."""
    return _steps(beds) + 2 if is_large(beds) else 1


def extra_rest_s(beds: int) -> float:
    """A link that cannot be read at the visit itself is read less often too."""
    return TICK_S / 2 * _steps(beds)


def drawn_later_s(beds: int) -> float:
    return TICK_S * (ticks_between_visits(beds) - 1) + extra_rest_s(beds)


def detect_every_s(beds: int, *, is_seen: bool) -> float:
    """A large ward's detectors get more at a time. Marks come later, but no number does.

    Where no screen can show the marks, they wait for the second's numbers.
    """
    if not is_large(beds):
        return 0.0
    return 0.25 if is_seen else 1.0
