"""From cells to annual statements of triangles."""
