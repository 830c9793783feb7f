"""How many of a lab's files may lie beside a night, and how far they may be moved."""

MOST_LAB_FILES = 24
LONGEST_OFFSET_S = 86_400
