"""Bytes in, tidy readings and a report out. Knows no database."""
