"""Influents on their own: read, fractionated or generated."""
