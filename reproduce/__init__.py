"""Regenerate the tables and figures of the paper, and compare them with what it prints."""
