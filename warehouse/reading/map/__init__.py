"""The map, in which the user says once what each block and column is: reading it, applying it and proposing it."""
