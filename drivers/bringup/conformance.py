"""Holds what a device did against each rule of its protocol."""

from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum

from drivers.bringup.figures import describe_rate
from drivers.bringup.inspection import Channel, Inspection
from drivers.bringup.rate_meter import EXACT_RATE
from drivers.bringup.rates import rate_obstacle
from drivers.dialects import PacketDialect
from drivers.events import CURRENT_FOR_S
from drivers.protocols.checksums import WORD_RULE_TITLES
from drivers.protocols.protocol import Flaw
from drivers.settings import (
    EmfitSettings,
    HeartRateSettings,
    OximeterSettings,
    PolarSettings,
    RfTagSettings,
    StethoscopeSettings,
    TextSettings,
)
from dsp.signals import Signal


class Outcome(StrEnum):
    PASSED = "passed"
    FAILED = "failed"
    NOTE = "note"
    """Allowed, but worth knowing."""
    UNTESTED = "untested"


@dataclass(frozen=True)
class Ruling:
    rule: str
    demand: str
    outcome: Outcome
    evidence: str


@dataclass(frozen=True)
class Tolerances:
    rate_percent: float | None = 100 * EXACT_RATE
    """None stands for what a bed allows that type of device."""
    shortest_rate_span_s: float = 4.0
    silence_s: float = 2.0
    health_silence_s: float = 4.0
    reply_s: float = 1.0
    channel_offset_s: float = 0.5
    statuses_hz: tuple[float, float] = (0.5, 2.0)


BED_LIMITS = Tolerances(rate_percent=None, silence_s=CURRENT_FOR_S, health_silence_s=CURRENT_FOR_S)
"""With these, a rate or a pause fails only where a bed would refuse it."""


def conforms(rulings: list[Ruling]) -> bool:
    return not any(ruling.outcome is Outcome.FAILED for ruling in rulings)


def sum_up(rulings: list[Ruling]) -> str:
    failed = [ruling.rule for ruling in rulings if ruling.outcome is Outcome.FAILED]
    passed = sum(ruling.outcome is Outcome.PASSED for ruling in rulings)
    untested = sum(ruling.outcome is Outcome.UNTESTED for ruling in rulings)
    tally = f"{passed} passed, {len(failed)} failed" + (f", {untested} untested" if untested else "")
    return f"Does not conform: {', '.join(failed)} ({tally})." if failed else f"Conforms ({tally})."


def judge(seen: Inspection, tolerances: Tolerances = Tolerances()) -> list[Ruling]:
    referee = _Referee(seen, tolerances)
    if isinstance(seen.device, RfTagSettings):
        particular = referee.tag_rules()
    elif isinstance(seen.device, HeartRateSettings):
        particular = referee.health_rules()
    elif isinstance(seen.device, OximeterSettings):
        particular = referee.oximeter_rules()
    elif isinstance(seen.device, PolarSettings):
        particular = referee.polar_rules()
    else:
        particular = referee.sample_rules() if seen.is_bare else referee.packet_rules()
    return [*referee.link_rules(), *particular]


class _Referee:
    def __init__(self, seen: Inspection, tolerances: Tolerances) -> None:
        self._seen = seen
        self._tolerances = tolerances

    def link_rules(self) -> Iterator[Ruling]:
        counts = self._seen.counts
        yield self._never("link", "The link stays open", "losses", needs="")
        evidence = f"{counts['frames']} good frames in {counts['bytes received']} bytes"
        yield _ruling("data", "Valid frames arrive", counts["frames"] > 0, evidence)

    def tag_rules(self) -> Iterator[Ruling]:
        seen, limit_s = self._seen, self._tolerances.reply_s
        yield from self._frame_rules("The checksum keeps the rule that is set")
        missed = seen.counts["unanswered"] + sum(seen.now_s - t > limit_s for t in seen.asked_s.values())
        slowest_s = max(seen.round_trips_s, default=0)
        evidence = (
            f"{missed} of {seen.counts['requests']} unanswered; slowest reply {1000 * slowest_s:.0f} ms"
        )
        kept = not missed and slowest_s <= limit_s if seen.counts["requests"] else None
        yield _ruling("answers", f"Each request is answered within {limit_s:g} s", kept, evidence)
        yield self._never("repeats", "Each request gets one reply only", "repeats")
        yield self._never("user-id", "A reply carries the ID that was asked for", "foreign")
        yield self._never("values", "Rate and temperature are possible ones", "impossible values")
        demand = "Other IDs are ignored, so tags can share a port"
        yield self._never("other-ids", demand, "strangers answered", "strangers asked", Outcome.NOTE)
        demand = "A request with a bad checksum is ignored"
        yield self._never("bad-requests", demand, "bad requests answered", "bad requests", Outcome.NOTE)

    def health_rules(self) -> Iterator[Ruling]:
        seen, limit_s = self._seen, self._tolerances.health_silence_s
        yield self._never("format", "Each value is laid out as its standard says", Flaw.MALFORMED)
        silence_s = max(seen.longest_silence_s, seen.silence_s(seen.valid_s))
        kept = silence_s <= limit_s if seen.counts["rates"] else None
        demand = f"A heart-rate sensor never pauses for over {limit_s:g} s"
        yield _ruling("silence", demand, kept, f"longest pause {silence_s:.1f} s")

    def packet_rules(self) -> Iterator[Ruling]:
        seen = self._seen
        dialect = seen.device if isinstance(seen.device, PacketDialect) else PacketDialect()
        yield from self._frame_rules(f"The CRC is {WORD_RULE_TITLES[dialect.crc]}")
        yield self._never("gaps", "Sample numbers leave no gap", "gaps")
        yield self._never("repeats", "No sample is sent twice", "repeats")
        yield self._never("restarts", "Sample numbers do not start again", "restarts")
        yield self._never("types", "Packet types are this device's", "unknown types", broken=Outcome.NOTE)
        yield from self._channel_rules()
        if isinstance(seen.device, StethoscopeSettings):
            offset_s, (lowest_hz, highest_hz) = seen.channel_offset_s(), self._tolerances.statuses_hz
            kept = None if offset_s is None else abs(offset_s) <= self._tolerances.channel_offset_s
            evidence = "a channel is missing" if offset_s is None else f"{offset_s:+z.2f} s apart"
            yield _ruling("alignment", "PCG and PPG count from the same instant", kept, evidence)
            count, span_s = seen.counts["statuses"], seen.duration_s
            kept = lowest_hz * span_s - 1 <= count <= highest_hz * span_s + 1
            kept = None if kept and not count else kept
            yield _ruling("status", "A status comes about once a second", kept, f"{count} in {span_s:.0f} s")

    def sample_rules(self) -> Iterator[Ruling]:
        device = self._seen.device
        if isinstance(device, EmfitSettings) and device.format != "lines":
            yield self._never("framing", f"No word uses more than {device.bcg_bits} bits", Flaw.NOISE)
        else:
            yield self._never("framing", "Every line is text", Flaw.NOISE)
            if isinstance(device, EmfitSettings):
                demand = f"Samples are whole numbers of 0-{2**device.bcg_bits - 1}"
                yield self._never("format", demand, Flaw.MALFORMED)
            yield self._never("banners", "Every line is a sample", Flaw.BANNER, broken=Outcome.NOTE)
        yield from self._channel_rules()

    def oximeter_rules(self) -> Iterator[Ruling]:
        yield self._never("framing", "Every byte belongs to a frame", Flaw.NOISE)
        if self._seen.counts[Flaw.CHECKSUM]:  # most models have none
            yield self._never("checksum", "The CRC is right", Flaw.CHECKSUM)
        yield from self._channel_rules()

    def polar_rules(self) -> Iterator[Ruling]:
        yield self._never("format", "The ECG starts, and each packet is whole", Flaw.MALFORMED)
        yield self._never("gaps", "The packets' times leave no gap", "gaps")
        yield self._never("repeats", "No packet is sent twice", "repeats")
        yield from self._channel_rules()

    def _frame_rules(self, checksum_demand: str) -> Iterator[Ruling]:
        yield self._never("framing", "Every byte belongs to a frame", Flaw.NOISE)
        yield self._never("checksum", checksum_demand, Flaw.CHECKSUM)
        yield self._never("format", "Every field is laid out as specified", Flaw.MALFORMED)

    def _channel_rules(self) -> Iterator[Ruling]:
        limits = self._tolerances
        for signal, channel in self._seen.channels.items():
            silence_s = max(channel.longest_silence_s, self._seen.silence_s(channel.heard_s))
            demand = f"{signal.name} never pauses for over {limits.silence_s:g} s"
            evidence = f"longest pause {silence_s:.1f} s" if channel.samples else self._no_samples()
            kept = channel.samples > 0 and silence_s <= limits.silence_s
            too_brief = kept and self._seen.duration_s <= limits.silence_s
            yield _ruling(f"{signal}-silence", demand, None if too_brief else kept, evidence)
            yield self._rate_rule(signal, channel)

    def _no_samples(self) -> str:
        return "; ".join(filter(None, ["no samples came", self._seen.complaint]))

    def _rate_rule(self, signal: Signal, channel: Channel) -> Ruling:
        limits, device, rule = self._tolerances, self._seen.device, f"{signal}-rate"
        assert device is not None
        allowed = device.rate_tolerance if limits.rate_percent is None else limits.rate_percent / 100
        wanted = (
            f"within {100 * allowed:g} % of nominal" if channel.has_set_rate else "one that a bed can use"
        )
        demand, rate_hz = f"The {signal.name} rate is {wanted}", channel.meter.rate_hz()
        if rate_hz is None or channel.meter.span_s < limits.shortest_rate_span_s:
            return _ruling(rule, demand, None, f"needs {limits.shortest_rate_span_s:g} s of unbroken samples")
        if isinstance(device, TextSettings) and (
            obstacle := rate_obstacle(type(device), signal, rate_hz, None)
        ):
            return _ruling(rule, demand, False, obstacle.text)
        error = abs(rate_hz / channel.nominal_hz - 1) if channel.has_set_rate else 0
        if EXACT_RATE < error <= allowed and not isinstance(device, OximeterSettings):
            cause = "its clock is off, or samples are lost or repeated"
            return Ruling(rule, demand, Outcome.NOTE, f"{describe_rate(channel)}; {cause}")
        return _ruling(rule, demand, error <= allowed, describe_rate(channel))

    def _never(
        self, rule: str, demand: str, kind: str, needs: str = "frames", broken: Outcome = Outcome.FAILED
    ) -> Ruling:
        """The rule is kept if `kind` was never counted, and tested only if `needs` was."""
        if count := self._seen.counts[kind]:
            unit = "byte" if kind == Flaw.NOISE else "time"
            evidence = f"{count} {unit}{'s' * (count > 1)}, {self._seen.first_cases[kind]}"
            return Ruling(rule, demand, broken, evidence)
        if needs and not self._seen.counts[needs]:
            return Ruling(rule, demand, Outcome.UNTESTED, "nothing to judge it by")
        return Ruling(rule, demand, Outcome.PASSED, "")


def _ruling(rule: str, demand: str, kept: bool | None, evidence: str) -> Ruling:
    outcome = Outcome.UNTESTED if kept is None else Outcome.PASSED if kept else Outcome.FAILED
    return Ruling(rule, demand, outcome, evidence)
