"""The strategy for high frequencies: continuation in k, with a few selected waves on each cell."""
