"""The globally coupled residual search, which moves the plane-wave angles of all cells together."""
