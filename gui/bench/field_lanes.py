"""A lane for each number in a board's lines."""

import numpy as np

from drivers.bringup.field_log import FieldLog
from gui import theme
from gui.bench.lanes import Lane

_MOST_LANES = 12
_FEWEST_VALUES = 3  # a boot message holds numbers too


def field_lanes(log: FieldLog, span_s: float) -> list[Lane]:
    """Time runs to 0 at the latest line. Values are spread evenly, at their field's measured rate."""
    shown = [series for series in log.series.values() if series.count >= _FEWEST_VALUES]
    latest_s = max((series.heard_s for series in shown), default=0)
    lanes = []
    for series in [each for each in shown if latest_s - each.heard_s < span_s][:_MOST_LANES]:
        rate_hz = series.rate_hz() or 1
        values = series.latest(round(span_s * rate_hz) + 1)
        times_s = series.heard_s - latest_s + np.arange(1 - len(values), 1) / rate_hz
        lanes.append(Lane(f"{series.name}, {rate_hz:.1f} a second", times_s, values, theme.TEXT))
    return lanes
