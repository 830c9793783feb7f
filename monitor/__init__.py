"""The engine: ward settings, beds, vitals and alarms."""
