"""A direct solver for block-sparse matrices on planar element graphs."""
