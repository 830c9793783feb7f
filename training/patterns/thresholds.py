"""Sets each verdict's threshold by how often it may be given to a clear, normal development recording.

There are hundreds of those and few murmurs, so this is steadier than choosing the best score.
"""

import numpy as np

from dsp.patterns.model import UNCLEAR, PatternModel
from dsp.patterns.names import FINDINGS, Pattern
from dsp.patterns.picture import band_powers, spectra_of
from training.patterns.clips import Clip

_FALSE_MURMUR_SHARE = 0.02
_FALSE_UNCLEAR_SHARE = 0.07
_MOST_FALSE_OTHER_SHARE = 0.01


def threshold_shifts(model: PatternModel, normals: list[Clip]) -> list[float]:
    """What to add to each verdict's log-odds to put its threshold at a probability of one half."""
    log_odds = np.array([model.hear(band_powers(spectra_of(c.sound))).log_odds(slice(None)) for c in normals])
    # With no real positives to gain, the other thresholds are only ever raised.
    shifts = np.minimum(-np.quantile(log_odds, 1 - _MOST_FALSE_OTHER_SHARE, axis=0), 0)
    systolic = FINDINGS.index(Pattern.SYSTOLIC_MURMUR)
    for verdict, share in ((systolic, _FALSE_MURMUR_SHARE), (UNCLEAR, _FALSE_UNCLEAR_SHARE)):
        shifts[verdict] = -np.quantile(log_odds[:, verdict], 1 - share)
    return [round(shift, 2) for shift in shifts.tolist()]
