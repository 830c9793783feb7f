"""All alarm rules of one bed."""

from monitor.alarms.patient_rules import PatientRules
from monitor.alarms.technical_rules import Equipment, TechnicalRules
from monitor.model.alarm import AlarmConditions
from monitor.model.limits import Limits
from monitor.model.vitals import Vitals


class AlarmRules:
    def __init__(self) -> None:
        self._patient = PatientRules()
        self._technical = TechnicalRules()

    def step(self, vitals: Vitals, limits: Limits, equipment: Equipment = Equipment()) -> AlarmConditions:
        """Called once a second."""
        patient = self._patient.step(vitals, limits)
        return patient | self._technical.step(vitals, equipment, patient)
