"""A set of alarm limits that a ward has named, such as "COPD"."""

from typing import Annotated, Any

from pydantic import Field, StringConstraints, model_validator

from drivers.setting_types import Table
from monitor.model.limits import CHILD_LIMITS, Category, Limits

MOST_PROFILES = 20
LONGEST_PROFILE_NAME = 24


class Profile(Table):
    name: Annotated[
        str,
        StringConstraints(strip_whitespace=True),
        Field(min_length=1, max_length=LONGEST_PROFILE_NAME, pattern=r"^[^\x00-\x1f]+$"),
    ]
    category: Category = "adult"
    limits: Limits = Limits()

    @model_validator(mode="before")
    @classmethod
    def _has_the_usual_where_it_is_silent(cls, keys: Any) -> Any:
        is_for_children = isinstance(keys, dict) and keys.get("category") == "child"
        if is_for_children and isinstance(given := keys.get("limits", {}), dict):
            return keys | {"limits": dict(CHILD_LIMITS) | given}
        return keys

    @property
    def usual_limits(self) -> Limits:
        return CHILD_LIMITS if self.category == "child" else Limits()
