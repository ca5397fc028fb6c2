"""Recordings: fetched from PhysioNet, read from files, or simulated."""
