"""Stretches of time, each a start and an end in seconds."""

Span = tuple[float, float]


def joined(spans: list[Span], first_s: float, last_s: float) -> list[Span]:
    """In order, cut to lie between `first_s` and `last_s`, and with none that touch."""
    found: list[Span] = []
    for start_s, end_s in sorted((max(min(span), first_s), min(max(span), last_s)) for span in spans):
        if found and start_s <= found[-1][1]:
            start_s, end_s = found[-1][0], max(end_s, found.pop()[1])
        if start_s < end_s:
            found.append((float(start_s), float(end_s)))
    return found
