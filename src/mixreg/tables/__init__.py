"""Reading tables as people really save them."""

from dataclasses import fields

from mixreg.tables.options import ReadingOptions

# The keywords of read_table that describe a file. Each is also a flag and a key of `datasets`.
READING_OPTIONS = tuple(field.name for field in fields(ReadingOptions))
