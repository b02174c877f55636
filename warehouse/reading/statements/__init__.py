"""The last stage: validating the parts of all files, and joining them into each year's statement."""
