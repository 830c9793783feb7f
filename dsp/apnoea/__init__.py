"""A screening estimate of disordered breathing, from an oximeter alone."""
