"""Filters. They take arrays, and know nothing of files, plots or papers."""
