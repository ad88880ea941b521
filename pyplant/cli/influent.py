"""The commands on influent tables."""

from typer import Typer

app = Typer(help="Read, fractionate or generate an influent.", rich_markup_mode=None)
