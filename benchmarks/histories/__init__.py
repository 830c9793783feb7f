"""Random histories of one patient, checked each second against the alarms' promises."""
