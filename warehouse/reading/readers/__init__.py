"""A module for each kind of input that is more than a plain table. See `warehouse.reading.reader`."""
