"""Users' files: JSON, delimited text, MAT-files and .npz archives, told apart by their content."""
