"""The paper's figures and the check declared for each: `EXPECTED[row][column]`, one module for each item."""
