"""What everyone who goes to a bed should know of its patient."""

from enum import StrEnum
from typing import Self


class _Labelled(StrEnum):
    """Its key, its words, and its words where there is little room."""

    label: str
    short_label: str

    def __new__(cls, key: str, label: str = "", short_label: str = "") -> Self:
        member = str.__new__(cls, key)
        member._value_, member.label, member.short_label = key, label, short_label or label
        return member


class Flag(_Labelled):
    """No flag changes an alarm, except that NEWS2 is not for pregnancy."""

    NOT_FOR_RESUSCITATION = "not_for_resuscitation", "Not for resuscitation", "DNR"
    ISOLATION = "isolation", "Isolation"
    FALLS_RISK = "falls_risk", "Falls risk", "Falls"
    PREGNANT = "pregnant", "Pregnant"


class Away(_Labelled):
    BATHROOM = "bathroom", "Away: bathroom"
    X_RAY = "x_ray", "Away: X-ray or scan", "Away: X-ray"
    THERAPY = "therapy", "Away: therapy"
    ELSEWHERE = "elsewhere", "Away"
