"""Names the checksum rule of frames that are whole but for their checksum."""

from itertools import product
from typing import get_args

from drivers.dialects import Dialect, TagDialect
from drivers.protocols.checksums import BYTE_RULES
from drivers.protocols.tag_frames import checksum, layout

_TAG_STARTS = get_args(Dialect.model_fields["checksum_from"].annotation)

TAG_RULES = tuple(
    TagDialect.model_construct(checksum=rule, checksum_from=start)
    for rule, start in product(BYTE_RULES, _TAG_STARTS)
)
"""A dialect for each rule, the likeliest first."""


def tag_dialects(frames: list[bytes]) -> list[TagDialect]:
    """Those whose rule most of the frames keep."""
    return [
        dialect
        for dialect in TAG_RULES
        if sum(checksum(frame, dialect) == frame[layout().checksum][0] for frame in frames)
        >= 0.6 * len(frames)
    ]


def tag_rule(frames: list[bytes]) -> str | None:
    for dialect in tag_dialects(frames):
        name, summed = dialect.checksum.replace("_", " ").replace("xor", "XOR"), layout(dialect).summed
        return f"the {name} of bytes {summed.start}-{summed.stop - 1}"
    return None
