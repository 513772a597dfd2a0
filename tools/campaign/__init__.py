"""A hunt for silent errors: random problems with known solutions, solved to a tolerance and judged."""
