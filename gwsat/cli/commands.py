"""Gathers the commands, and turns their failures into a message and an exit code."""

import sys

import click

from gwsat.cli.bound import bound
from gwsat.cli.compare import compare
from gwsat.cli.cut import dicut, maxcut
from gwsat.cli.mse import mse
from gwsat.cli.process import Process
from gwsat.cli.solve import solve
from gwsat.cli.verify import verify
from gwsat.formats.names import printable
from gwsat.model.errors import InputError, InternalError


@click.group(
    commands=[solve, maxcut, dicut, bound, verify, compare],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="gwsat", message="gwsat %(version)s")
def gwsat() -> None:
    """MaxSAT and cuts with proved bounds, from semidefinite relaxations."""


def run_command(program: str, arguments: list[str], process: Process) -> int:
    command = mse if program == "gwsat-mse" else gwsat
    try:
        code = command.main(arguments, program, standalone_mode=False, obj=process)
        sys.stdout.flush()
    except click.ClickException as error:
        error.show()
        return error.exit_code
    except InputError as error:
        return _fail(str(error), 1)
    except MemoryError:
        return _fail("out of memory", 1)
    except OSError as error:
        return _fail(f"the system refused: {error}", 1)
    except InternalError as error:
        return _fail(f"internal fault, please report it: {error}", 70)
    return 1 if process.output.fault else int(code or 0)


def _fail(message: str, code: int) -> int:
    print(f"gwsat: error: {printable(message)}", file=sys.stderr, flush=True)
    return code
