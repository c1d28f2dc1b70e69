"""Sizes far above real use, past which input is refused before memory is spent on it."""

MIB = 1 << 20

GUANO_BYTES = 32 * MIB
GUANO_LINES = 10_000
JSON_BYTES = 32 * MIB
JSON_VALUES = 4_000_000
JSON_DEPTH = 64
TEXT_BYTES = 128 * MIB
TABLE_COLUMNS = 16_384
WORKBOOK_BYTES = 512 * MIB  # unpacked
