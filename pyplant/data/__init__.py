"""Users' tables in, and influents made from them or generated."""
