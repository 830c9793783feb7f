"""The alarm sound, and the outputs that it and listening use. It needs no Qt."""
