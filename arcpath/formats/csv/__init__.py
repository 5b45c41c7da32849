"""Tables of numbers: CSV, TSV and plain text."""
