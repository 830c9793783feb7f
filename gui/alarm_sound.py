"""Moved to `monitor.sound.alarm_sound`."""

from monitor.sound.alarm_sound import AlarmSound

__all__ = ["AlarmSound"]
