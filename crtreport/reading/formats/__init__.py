"""One module for each format of table. `reading.tables` is the way in."""
