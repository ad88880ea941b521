"""Draws a plant from its connections: the units go on a grid, and the pipes find their way between them."""
