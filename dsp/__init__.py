"""Signal processing: arrays in, results out, with no I/O, clock or threads."""
