"""Who a file is of, and who recorded it."""

from dataclasses import dataclass, replace
from datetime import date

from storage.errors import StorageError

SEXES = ("F", "M")


@dataclass(frozen=True)
class PatientDetails:
    """A field is empty where it is not known."""

    name: str = ""
    id: str = ""
    sex: str = ""
    birth_date: date | None = None
    technician: str = ""

    def __post_init__(self) -> None:
        if self.sex not in ("", *SEXES):
            raise StorageError(f"{self.sex!r} cannot be stored as a sex; give F or M, or leave it out.")

    def over(self, other: "PatientDetails") -> "PatientDetails":
        """`other`, with each field that is filled in here."""
        return replace(other, **{field: value for field, value in vars(self).items() if value})
