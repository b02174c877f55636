"""The second stage: finding the tables and triangles among a sheet's cells."""
