"""The entry point: turns every failure into one sentence and an exit status."""

import io
import os
import sys

import typer

from pyplant.cli import arguments, output
from pyplant.cli.commands import app
from pyplant.errors import InputError, PlantError, one_line

BAD_INPUT, NO_SOLUTION, INTERRUPTED = 2, 3, 130


def main(argv: list[str] | None = None) -> int:
    given = arguments.spread(sys.argv[1:] if argv is None else argv)

    if isinstance(sys.stdout, io.TextIOWrapper):  # a user's text may be beyond the terminal's encoding
        sys.stdout.reconfigure(errors="replace")

    def fail(status: str, message: str, code: int) -> int:
        print(f"pyplant: {message}", file=sys.stderr)
        if "--json" in given:
            output.print_json({"status": status, "message": message, "values": {}, "units": {}, "warnings": []})
        return code

    try:
        code = app(
            given + ["--help"] * (given in ([], ["fit"], ["influent"])), prog_name="pyplant", standalone_mode=False
        )
    except PlantError as error:
        return fail(error.status, str(error), BAD_INPUT if isinstance(error, InputError) else NO_SOLUTION)
    except (KeyboardInterrupt, typer.Abort):
        code = INTERRUPTED
    except typer.TyperException as error:
        return fail(InputError.status, " ".join(error.format_message().split()), BAD_INPUT)
    except Exception as error:
        if os.environ.get("PYPLANT_DEBUG"):
            raise
        cause = f"{type(error).__name__}: {one_line(error)}"
        return fail("failed", f"This is a fault in pyplant ({cause}); PYPLANT_DEBUG=1 shows where.", 1)
    return fail("failed", "Interrupted.", code) if code == INTERRUPTED else code or 0
