"""The strategy of one cell for each region."""
