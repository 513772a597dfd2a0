"""Answers files: JSON, delimited text and MAT-files, told apart by their content."""
