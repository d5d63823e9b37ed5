"""Limits on what is read: far above any real assessment, and low enough to refuse at once."""

MEGABYTE = 1_000_000

TABLE_BYTES = 20 * MEGABYTE
TABLE_ROWS = 200_000
TABLE_COLUMNS = 1_000
TABLE_CELLS = 5_000_000
TITLE_ROWS = 50
WORKBOOK_UNPACKED_BYTES = 100 * MEGABYTE

YAML_BYTES = 2 * MEGABYTE
YAML_DEPTH = 30
YAML_VALUES = 200_000

ASSESSMENT_BYTES = 20 * MEGABYTE
YEARS = 1_000
AGES = 200
FLEETS = 500

PROBLEMS_LISTED = 100
"""For one file. Past this the rest are counted."""
