"""Alarm limits."""

from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from drivers.settings import Table

Category = Literal["adult", "child"]

# A limit outside what can be measured would switch its alarm off for good.
SETTABLE = {"hr": (25.0, 240.0), "rr": (4.0, 60.0), "temp": (20.0, 43.0)}
NO_BREATHING_S = (10, 60)


def _two_numbers(value: object) -> object:
    if not isinstance(value, list | tuple) or len(value) != 2:
        raise ValueError("expected a low and a high limit, such as [40, 140]")
    return tuple(value)


def _within(name: str) -> AfterValidator:
    lowest, highest = SETTABLE[name]

    def check(limits: tuple[float, float]) -> tuple[float, float]:
        if not lowest <= limits[0] < limits[1] <= highest:
            raise ValueError(f"expected a low limit below the high one, both from {lowest:g} to {highest:g}")
        return limits

    return AfterValidator(check)


_Pair = Annotated[tuple[float, float], BeforeValidator(_two_numbers)]


class Limits(Table):
    hr: Annotated[_Pair, _within("hr")] = (40.0, 140.0)
    rr: Annotated[_Pair, _within("rr")] = (7.0, 30.0)
    temp: Annotated[_Pair, _within("temp")] = (30.0, 38.0)
    no_breathing_s: Annotated[int, Field(ge=NO_BREATHING_S[0], le=NO_BREATHING_S[1])] = 20
    bed_exit: bool = True

    def changes_from(self, before: "Limits") -> str:
        """In words, for the history."""
        return "; ".join(
            f"{title} {was} to {now}"
            for (title, was), now in zip(before._in_words().items(), self._in_words().values(), strict=True)
            if was != now
        )

    def _in_words(self) -> dict[str, str]:
        return {
            "Heart rate": span_text(self.hr),
            "Breathing": span_text(self.rr),
            "Skin temperature": span_text(self.temp),
            "No breathing after": f"{self.no_breathing_s} s",
            "Bed exit": "on" if self.bed_exit else "off",
        }


CHILD_LIMITS = Limits(hr=(60.0, 170.0), rr=(12.0, 38.0), no_breathing_s=15)


def span_text(limits: tuple[float, float]) -> str:
    return f"{limits[0]:g}–{limits[1]:g}"
