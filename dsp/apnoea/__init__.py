"""A screening estimate of disordered breathing, from an oximeter or an ECG alone."""
