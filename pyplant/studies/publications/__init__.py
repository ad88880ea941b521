"""One module a publication, each with a `PUBLICATION`. `pyplant reproduce` finds them here."""
