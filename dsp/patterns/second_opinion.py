"""Asks the monitor's S1/S2 network whether the cycles of an examination are a heart's.

The pattern network finds cycles in some breath sounds and knocks. The two seldom make the same mistake.
"""

import numpy as np

from dsp.patterns.cycles import Cycle
from dsp.patterns.parameters import PARAMETERS
from dsp.pcg.features import FRAME_HZ, LOOKAHEAD_FRAMES, WORK_HZ, BandPowers
from dsp.pcg.intake import HOPS_PER_S
from dsp.pcg.segmenter import Segmenter
from dsp.results import Samples

_HOP = WORK_HZ // HOPS_PER_S


def is_a_heart(sound: Samples, cycles: tuple[Cycle, ...]) -> bool:
    """`sound` is at the working rate. Marks are not compared, since a gallop or a loud murmur moves them."""
    # It starts with the first cycle, so that a silence before it does not pass for the background.
    hops = sound[int(cycles[0].start_s * HOPS_PER_S) * _HOP :]
    powers = BandPowers().process(hops[: len(hops) // _HOP * _HOP])
    heart = 1 - Segmenter().process(powers)[LOOKAHEAD_FRAMES:, -1]
    times_s = (len(sound) - len(hops)) / WORK_HZ + np.arange(len(heart)) / FRAME_HZ
    in_cycles = np.any([(each.start_s <= times_s) & (times_s < each.end_s) for each in cycles], axis=0)
    return bool(heart[in_cycles].mean() >= PARAMETERS.second_opinion)
