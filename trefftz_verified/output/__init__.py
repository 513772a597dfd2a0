"""Pictures and files of a solution."""
