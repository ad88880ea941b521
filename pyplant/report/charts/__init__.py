"""Plotly figures as plain dicts, which are much quicker to make than Plotly's own objects."""
