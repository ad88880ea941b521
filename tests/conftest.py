import json
from types import SimpleNamespace

import pytest
from hypothesis import settings

import pyplant as pp
from pyplant.cli.main import main
from pyplant.flowsheets import bsm1

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=25, database=None)
settings.load_profile("seeded")


@pytest.fixture
def plant():
    return bsm1.build()


@pytest.fixture(scope="session")
def steady():
    return pp.solve(bsm1.build())


@pytest.fixture
def cli(capfd):
    """Runs a command in this process. Output from compiled libraries is captured too."""

    def run(*arguments):
        code = main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(code=code, out=out, err=err, json=json.loads(out) if "--json" in arguments else None)

    return run
