"""How often the estimate agrees with the lab, on people whom the network has not seen."""

from collections.abc import Sequence

import numpy as np

from dsp.apnoea.screening import SCREENING_RULES, Apnoea
from training.apnoea.nights import Night


def scores(nights: Sequence[Night], found: Sequence[Apnoea]) -> dict[str, str]:
    ours = np.concatenate([np.array(each.minutes, float) for each in found])
    labs, is_judged = np.concatenate([night.apnoea for night in nights]), np.isfinite(ours)
    is_right = ours == labs
    positive = (100 * night.apnoea.mean() >= SCREENING_RULES.positive_from_percent for night in nights)
    nights_right = sum(
        each.suspected == is_positive for each, is_positive in zip(found, positive, strict=True)
    )
    shares = {
        "judged": is_judged.mean(),
        "right": is_right[is_judged].mean(),
        "sensitivity": is_right[is_judged & (labs == 1)].mean(),
        "specificity": is_right[is_judged & (labs == 0)].mean(),
    }
    texts = {name: f"{100 * share:.1f} %" for name, share in shares.items()}
    return texts | {"nights right": f"{nights_right} of {len(nights)}"}
