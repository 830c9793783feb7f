"""A synthetic patient's ECG, as an AD8232 on a 10-bit converter gives it."""

import numpy as np

from drivers.simulated.patient import SyntheticPatient, bell
from dsp.results import Samples
from dsp.signals import Signal

BASELINE, COUNTS_PER_MV = 400, 225
RAIL = Signal.ECG.traits.counts[1]
R_TO_S1_S = 0.06

# Each wave's seconds from R, its width in seconds, and its height in mV.
_P_WAVE = np.array([(-0.16, 0.024, 0.13)])
_QRS = np.array([(-0.028, 0.008, -0.1), (0.0, 0.011, 1.1), (0.028, 0.01, -0.28)])
_T_WAVE = np.array([(0.22, 0.06, 0.1), (0.28, 0.045, 0.24)])
_WIDE_QRS = np.array([(0.0, 0.034, 1.35), (0.07, 0.03, -0.25)])
_WIDE_T_WAVE = np.array([(0.3, 0.08, -0.55)])
_FIBRILLATION_HZ = np.array([4.1, 4.7, 5.1, 5.53, 6.2])


def _waves(since_s: Samples, waves: Samples) -> Samples:
    return np.asarray(sum(height * bell(since_s, at_s, width_s) for at_s, width_s, height in waves))


def lead(patient: SyntheticPatient, times_s: Samples, noise: Samples) -> Samples:
    physiology, phase = patient.physiology, patient.physiology.phase_at(times_s[0])
    if not phase.wearing_sensors:
        return np.full(len(times_s), float(RAIL))
    beats = [(b.s1_s - R_TO_S1_S, b.interval_s) for b in patient.beats(times_s[0] - 0.8, times_s[-1] + 0.4)]
    if phase.pulseless_bpm:
        interval_s = 60 / phase.pulseless_bpm
        numbers = np.arange((times_s[0] - 1) // interval_s, (times_s[-1] + 1) / interval_s)
        idle_s = (numbers + 0.01 * np.sin(numbers)) * interval_s
        beats += [(r_s, interval_s) for r_s in idle_s if r_s > phase.start_s + interval_s / 2]
    mv = np.zeros(len(times_s))
    for r_s, interval_s in beats:
        then, since_s = physiology.phase_at(r_s), times_s - r_s
        paced_s = since_s / min(interval_s, 1.2) ** 0.5  # all but the QRS complex shrinks at a fast rate
        if then.ventricular:
            mv += _waves(since_s, _WIDE_QRS) + _waves(paced_s, _WIDE_T_WAVE)
        else:
            mv += _waves(since_s, _QRS) + _waves(paced_s, _T_WAVE)
            mv += _waves(paced_s, _P_WAVE) * (not then.irregular)
    if phase.fibrillating:
        angles = 2 * np.pi * _FIBRILLATION_HZ * times_s[:, None]
        mv += 0.16 * np.sin(angles + 2 * np.sin(angles / 13)).sum(axis=1)
    chest = physiology.chest(times_s)
    mv = mv * (1 + 0.05 * chest) + 0.04 * chest + 0.02 * np.sin(2 * np.pi * 49.97 * times_s)
    mv += physiology.movement(times_s) * (0.3 * patient.sway(times_s) + 0.04 * noise)
    return np.clip(BASELINE + COUNTS_PER_MV * (mv + 0.008 * noise), 0, RAIL)
