"""Motifs and clusters: arrays in, arrays out."""
