"""Reports as files: CSV, LaTeX, JSON and one HTML page. docs/reproduce.md specifies them."""
