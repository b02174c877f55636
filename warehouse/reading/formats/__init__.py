"""The first stage: from a file's bytes to its cells."""
