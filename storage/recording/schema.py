"""The tables of each format. Format 2 adds checksums, further vital signs and spare headers.
Format 3 adds further sources: signals beyond pcg, ppg and bcg, and a second or third of one signal (ppg2).
It also packs samples, envelopes and vitals more tightly.

Every time is in seconds since the start, on the monotonic clock with any sleep added.

meta       JSON values: start_utc, zone, zone_name, nominal rates_hz, patient_name, patient_id, bed, ward,
           origin (empty for real data), duration_s, closed. Format 2 adds format, extra_signs (the column,
           label and unit of each further vital sign) and fractional (signals that are not whole numbers).
           Format 3 adds further_sources.
chunks     Raw samples, up to 32 s a row. Sample k lies at start_s + k * (end_s - start_s) / count. rate_hz is
           measured, and follows is 0 after a loss. data is a zlib stream: the lowest count as an int32, then
           2 or 4 planes of count bytes, least significant first, which give the steps between samples with
           the sign in the lowest bit. In format 2, 8 planes are the bytes of the samples as doubles.
           In format 3, data may instead be a 24-bit FLAC file, followed by an int32 to add to its samples.
runs       Each signal's unbroken stretches. The rest is gaps.
vitals     A row a second, NULL where a value was not current. The extra signs follow the columns of format 1;
           then come quality_SOURCE for each further source, and then condition_SOURCE.
packed_vitals
           In format 3, a copy of the count rows of vitals from t = 256 * block, made once a later second has
           come. Each value is the double that the checksum takes for it. heading is JSON: constants has each
           column's one value, or null where it varies, and words lists the texts among the values. data is
           the varying columns, one after the other, as a zlib stream of 8 planes of bytes.
marks      The kind of a second source's mark ends in its number: pulse.2.
alarms     The kind monitoring_gap has its cause in place of the source.
settings   JSON, from time t on.
clock      The wall clock, at the start and after each step of over 2 s or change of offset.
envelopes  250 minima and then 250 maxima as little-endian float32, in bins of 1/16 s to 256 s.
           In format 3 they are a zlib stream of 4 planes of bytes.
trends     The minima, maxima, sums and counts of the numeric vitals as float32, in bins of 4 s to 1024 s.
           Format 3 has no bins of 4 s.

crc is the CRC-32 of the table's name and then the row's other values as little-endian doubles. NULL counts as
infinity, and a text or a blob as its own CRC-32. spare_headers holds copies of meta and clock, as JSON.
"""

import re
from collections.abc import Iterable

CHECKSUM = "crc"
"""The last column of every table from format 2 on."""
PACKED_FROM_FORMAT = 3

_TABLES = """
CREATE TABLE meta (key TEXT PRIMARY KEY, value TEXT NOT NULL{crc}) WITHOUT ROWID;
CREATE TABLE chunks (
    signal TEXT NOT NULL, start_s REAL NOT NULL, end_s REAL NOT NULL, count INTEGER NOT NULL,
    rate_hz REAL NOT NULL, follows INTEGER NOT NULL, data BLOB NOT NULL{crc}, PRIMARY KEY (signal, start_s));
CREATE TABLE runs (
    signal TEXT NOT NULL, start_s REAL NOT NULL, end_s REAL NOT NULL{crc},
    PRIMARY KEY (signal, start_s)) WITHOUT ROWID;
CREATE TABLE marks (t REAL, kind TEXT, duration_s REAL{crc}, PRIMARY KEY (t, kind)) WITHOUT ROWID;
CREATE TABLE vitals (
    t INTEGER PRIMARY KEY, hr_bpm REAL, rr_per_min REAL, temp_c REAL, occupied INTEGER, moving INTEGER,
    breath_pause_s REAL, rmssd_ms REAL, sdnn_ms REAL, irregular INTEGER, transit_ms REAL,
    quality_pcg REAL, quality_ppg REAL, quality_bcg REAL,
    hr_source TEXT, condition_pcg TEXT, condition_ppg TEXT, condition_bcg TEXT{signs}{crc});
CREATE TABLE alarms (
    kind TEXT NOT NULL, priority TEXT NOT NULL, start_s REAL NOT NULL, end_s REAL,
    acknowledged INTEGER NOT NULL, source TEXT NOT NULL{crc},
    PRIMARY KEY (start_s, kind, source)) WITHOUT ROWID;
CREATE TABLE notes (
    id INTEGER PRIMARY KEY AUTOINCREMENT, t REAL NOT NULL, text TEXT NOT NULL, kind TEXT NOT NULL{crc});
CREATE TABLE settings (t REAL PRIMARY KEY, value TEXT NOT NULL{crc});
CREATE TABLE clock (t REAL PRIMARY KEY, time TEXT NOT NULL{crc});
CREATE TABLE envelopes (
    signal TEXT NOT NULL, bin_s REAL NOT NULL, tile INTEGER NOT NULL, data BLOB NOT NULL{crc},
    PRIMARY KEY (signal, bin_s, tile));
CREATE TABLE trends (
    bin_s INTEGER NOT NULL, bin INTEGER NOT NULL, data BLOB NOT NULL{crc},
    PRIMARY KEY (bin_s, bin)) WITHOUT ROWID;
"""
_SPARE_HEADERS = "CREATE TABLE spare_headers (copy INTEGER PRIMARY KEY, value TEXT NOT NULL{crc});"
_PACKED_VITALS = """
CREATE TABLE packed_vitals (
    block INTEGER PRIMARY KEY, count INTEGER NOT NULL, heading TEXT NOT NULL, data BLOB NOT NULL{crc});
"""
_ADDED_BY_FORMAT = _TABLES, _SPARE_HEADERS, _PACKED_VITALS


def is_words(column: str) -> bool:
    return column.startswith("condition_")


def statements(version: int, extra_columns: Iterable[str] = ()) -> dict[str, str]:
    """What creates each table, by its name."""
    columns = list(extra_columns)
    if not all(re.fullmatch(r"[a-z][a-z0-9_]{0,40}", column) for column in columns):
        raise ValueError(f"{columns} cannot be the names of columns")
    script = "".join(_ADDED_BY_FORMAT[:version]).format(
        crc="" if version == 1 else f", {CHECKSUM} INTEGER NOT NULL",
        signs="".join(f", {column} {'TEXT' if is_words(column) else 'REAL'}" for column in columns),
    )
    return {statement.split()[2]: statement.strip() for statement in script.split(";")[:-1]}
