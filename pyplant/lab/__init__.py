"""Bench and pilot tests, and their fits."""
