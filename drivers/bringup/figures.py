"""An inspection's figures, in words."""

from collections import Counter
from collections.abc import Iterable

import numpy as np

from drivers.bringup.inspection import Channel, Inspection
from drivers.protocols.protocol import Flaw

Figures = dict[str, str]

_BITS_A_BYTE = 10  # 8N1


def describe_rate(channel: Channel) -> str:
    measured_hz = channel.meter.rate_hz()
    if not channel.has_set_rate:
        return f"{measured_hz:.2f} Hz" if measured_hz else "not measured yet"
    if measured_hz is None:
        return f"not measured yet; nominal {channel.nominal_hz:g} Hz"
    error = measured_hz / channel.nominal_hz - 1
    return f"{measured_hz:.2f} Hz, {100 * error:+z.2f} % from {channel.nominal_hz:g} Hz"


def describe_sizes(sizes: Iterable[int]) -> str:
    counted = Counter(sizes)
    if not counted:
        return "none yet"
    return f"{min(counted)} to {max(counted)} bytes, most often {counted.most_common(1)[0][0]}"


def traffic_figures(inspection: Inspection, baud: int | None) -> Figures:
    counts, received = inspection.counts, inspection.bytes_a_second(sent=False)
    load = f", {100 * received * _BITS_A_BYTE / baud:.0f} % of {baud} bit/s" if baud else ""
    figures = {
        "Watched for": f"{inspection.duration_s:.0f} s",
        "Receiving": f"{received:,.0f} bytes/s{load}",
        "Sending": f"{inspection.bytes_a_second(sent=True):,.0f} bytes/s",
        "Received": f"{counts['bytes received']:,} bytes, {counts['frames']:,} good frames",
        "Sent": f"{counts['bytes sent']:,} bytes, {counts['requests']:,} requests",
        "Read sizes": describe_sizes(inspection.read_sizes),
    }
    if inspection.is_polled:
        figures["Send count"] = ", ".join(f"{n} (ID {each})" for each, n in inspection.send_counts.items())
        figures["Round trip"] = "no answer yet"
    if inspection.round_trips_s:
        low, middle, high = 1000 * np.percentile(inspection.round_trips_s, [0, 50, 100])
        figures["Round trip"] = f"{low:.0f} to {high:.0f} ms, median {middle:.0f}"
    for signal, channel in inspection.channels.items():
        stopped = channel.heard_s is not None and inspection.silence_s(channel.heard_s) > 2
        figures[f"{signal.name} rate"] = "no samples are arriving" if stopped else describe_rate(channel)
    return figures


def fault_figures(inspection: Inspection) -> Figures:
    kinds = {
        "Bad checksums": Flaw.CHECKSUM,
        "Malformed frames": Flaw.MALFORMED,
        "Stray bytes": Flaw.NOISE,
        "Gaps": "gaps",
        "Repeats": "repeats",
        "Restarts": "restarts",
        "Unanswered requests": "unanswered",
        "Link losses": "losses",
    }
    rare = {
        "Skipped text lines": Flaw.BANNER,
        "Unknown packet types": "unknown types",
        "Replies from other IDs": "foreign",
        "Own requests echoed": "echoes",
        "Impossible values": "impossible values",
        "Stored readings": "stored",
    }
    kinds |= {title: kind for title, kind in rare.items() if inspection.counts[kind]}
    figures = {title: f"{inspection.counts[kind]:,}" for title, kind in kinds.items()}
    for signal, channel in inspection.channels.items():
        if channel.rails:
            figures[f"Clipped {signal.name} samples"] = f"{channel.clipped:,}"
    return figures
