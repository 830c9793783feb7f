"""The ward at work: the engine, its beds, and the commands that they take."""
