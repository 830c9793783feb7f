"""Finger oximeters. Each maker has frames of its own, and one protocol makes events of them all."""
