"""How many beds a ward has."""

MOST_BEDS = 32
DEFAULT_DEMO_BEDS = 4
