"""Alarm limits."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Annotated, Literal, Self

from pydantic import AfterValidator, BeforeValidator, Field, create_model, model_validator

from drivers.setting_types import Table
from monitor.model.vital_signs import HEART_RATE, VITAL_SIGNS, Span, VitalSign

Category = Literal["adult", "child"]

SETTABLE = {sign.key: sign.settable for sign in VITAL_SIGNS}
NO_BREATHING_S = (10, 60)


def _two_numbers(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("expected a low and a high limit, such as [40, 140]")
    return tuple(value)


def _within(sign: VitalSign) -> AfterValidator:
    lowest, highest = sign.settable

    def check(limits: tuple[float, float]) -> tuple[float, float]:
        if not lowest <= limits[0] < limits[1] <= highest:
            raise ValueError(f"expected a low limit below the high one, both from {lowest:g} to {highest:g}")
        return limits

    return AfterValidator(check)


def _is_inside(inner: Span, outer: Span) -> bool:
    return outer[0] <= inner[0] and inner[1] <= outer[1]


_Pair = Annotated[tuple[float, float], BeforeValidator(_two_numbers)]


if TYPE_CHECKING:

    class _SignLimits(Table):
        hr: Span = (0, 0)
        rr: Span = (0, 0)

else:
    _SignLimits = create_model(
        "SignLimits",
        __base__=Table,
        **{sign.key: (Annotated[_Pair, _within(sign)], sign.adult_limits) for sign in VITAL_SIGNS},
    )


class Limits(_SignLimits):
    """It has a low and a high limit under each vital sign's key."""

    no_breathing_s: Annotated[int, Field(ge=NO_BREATHING_S[0], le=NO_BREATHING_S[1])] = 20
    bed_exit: bool = True
    early_warning: bool = True
    """Off, the score is still shown."""
    hr_yellow: Annotated[_Pair, _within(HEART_RATE)] | None = None
    """Inside `hr`, for a medium alarm that comes before the high one."""

    @model_validator(mode="after")
    def _has_yellow_inside_red(self) -> Self:
        if self.hr_yellow and not _is_inside(self.hr_yellow, self.hr):
            raise ValueError(f"expected the yellow heart-rate limits inside the red, {span_text(self.hr)}")
        return self

    def of(self, sign: VitalSign) -> Span:
        span: Span = getattr(self, sign.key)
        return span

    def updated(self, changes: Mapping[str, object]) -> "Limits":
        """For changes made without sight of the yellow limits: those go if they no longer fit."""
        limits = self.model_copy(update=changes)
        fits = not limits.hr_yellow or _is_inside(limits.hr_yellow, limits.hr)
        return limits if fits else limits.model_copy(update={"hr_yellow": None})

    def changes_from(self, before: "Limits") -> str:
        """In words, for the history."""
        return "; ".join(
            f"{title} {was} to {now}"
            for (title, was), now in zip(before._in_words().items(), self._in_words().values(), strict=True)
            if was != now
        )

    def _in_words(self) -> dict[str, str]:
        return {
            **{sign.title: span_text(self.of(sign)) for sign in VITAL_SIGNS},
            "Yellow heart rate": span_text(self.hr_yellow) if self.hr_yellow else "off",
            "No breathing after": f"{self.no_breathing_s} s",
            "Bed exit": "on" if self.bed_exit else "off",
            "Early-warning alarm": "on" if self.early_warning else "off",
        }


CHILD_LIMITS = Limits(no_breathing_s=15).updated({sign.key: sign.child_limits for sign in VITAL_SIGNS})


def span_text(limits: tuple[float, float]) -> str:
    return f"{limits[0]:g}–{limits[1]:g}"
