"""Timings against stated aims. Each module prints a table, and exits with 1 if an aim is missed."""
