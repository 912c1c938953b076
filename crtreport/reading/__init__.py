"""Internal. Bytes to values: encodings, YAML, tables, units and dates. Nothing about trials."""
