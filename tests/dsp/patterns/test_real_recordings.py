"""Floors for the shipped weights; benchmarks/accuracy/patterns.py reports the figures."""

import pytest
import soundfile

from benchmarks.accuracy.patterns import murmurs, named_patterns, valve_disease
from dsp.patterns.examine import PatternModel, examine
from training.parts import Part
from training.patterns.scores import MURMUR_WEIGHTS, Recalls


@pytest.mark.parametrize(("folder", "floor_percent"), [("manikin", 85), ("yaseen", 80)])
def test_patterns_of_unseen_clips(real_data, folder, floor_percent):
    pairs = named_patterns(real_data / folder, PatternModel.shipped())
    assert Recalls.of((label, label == called) for label, called in pairs).mean_percent >= floor_percent


def test_murmurs_of_the_development_children(real_data):
    assert murmurs(real_data, Part.DEVELOPMENT, PatternModel.shipped()).weighted(MURMUR_WEIGHTS) >= 0.82


def test_valve_disease_in_adults(real_data):
    assert valve_disease(real_data / "bmd_hs", PatternModel.shipped()).mean_percent >= 80


def test_sounds_with_no_heart_are_unreadable(real_data):
    read = [examine(*soundfile.read(path)).interpretable for path in (real_data / "not_heart").glob("*.flac")]
    assert read.count(False) >= 0.9 * len(read) > 0
