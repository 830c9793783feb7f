"""A simulated Polar H10. It sends the records that its link hands on."""

import numpy as np

from drivers.protocols import polar
from drivers.simulated.converter import Converter
from drivers.simulated.devices import SimulatedDevice
from drivers.simulated.ecg import BASELINE, COUNTS_PER_MV
from drivers.simulated.faults import LINK_FAULTS, Fault
from drivers.simulated.source import Source
from dsp.signals import Signal

_SAMPLES_A_PACKET = 73
_SWITCHED_ON_NS = 599_616_000 * 10**9  # 2019, where a strap's clock begins until it is set


class PolarStrap(SimulatedDevice):
    # The radio checks and repeats what it carries, so packets are never damaged.
    possible_faults = LINK_FAULTS - {Fault.FLIP} | {Fault.FREEZE, Fault.OFF}
    numbered = True

    def __init__(self, source: Source) -> None:
        self._converter = Converter(source, Signal.ECG, polar.RATE_HZ, _SAMPLES_A_PACKET / polar.RATE_HZ)
        self._streaming = True  # as a strap that its last program never stopped

    def exchange(self, received: bytes, device_s: float) -> list[bytes]:
        records = []
        if polar.START in received:
            records.append(polar.encode_reply(polar.START, polar.ALREADY_RUNNING * self._streaming))
            self._streaming = True
        elif polar.STOP in received:
            records.append(polar.encode_reply(polar.STOP, polar.STARTED))
            self._streaming = False
        for index, counts in self._converter.blocks(device_s, self.faults):
            if self._streaming and not np.isnan(counts).any():
                last_ns = _SWITCHED_ON_NS + (index + len(counts)) * 10**9 // polar.RATE_HZ
                microvolts = (counts - BASELINE) * polar.COUNTS_PER_MV / COUNTS_PER_MV
                records.append(polar.encode_packet(last_ns, microvolts.round().astype(int).tolist()))
        return records
