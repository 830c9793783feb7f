"""The formats and tables that can be exported."""

from typing import Literal

WRITERS = {
    ".edf": "edf.write_edf",
    ".bdf": "edf.write_bdf",
    ".wav": "wav.write_wav",
    ".csv": "tables.write_csv",
    ".mat": "matlab.write_mat",
}
EXPORT_ENDINGS = tuple(WRITERS)
Table = Literal["signals", "vitals", "events", "intervals", "hrv"]
