"""Run the ``fejer`` command within the test's process."""

import io
import json
from contextlib import redirect_stderr, redirect_stdout
from typing import NamedTuple

from fejer._cli.app import main


class Ran(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def json(self):
        def refuse(constant):
            raise AssertionError(f"{constant} is not JSON")

        return json.loads(self.out, parse_constant=refuse)


def fejer(*arguments):
    with redirect_stdout(io.StringIO()) as out, redirect_stderr(io.StringIO()) as err:
        try:
            main([str(argument) for argument in arguments])
        except SystemExit as end:
            return Ran(end.code, out.getvalue(), err.getvalue())
    raise AssertionError("the command did not exit")


def solved(*arguments):
    ran = fejer(*arguments, "--json")
    assert ran.status == 0, ran
    assert ran.json["success"] is True
    return ran.json


def refusal(*arguments):
    ran = fejer(*arguments)
    assert (ran.status, ran.out) == (2, ""), ran
    return ran.err
