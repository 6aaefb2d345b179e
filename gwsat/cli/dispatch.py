"""Gathers the commands, and turns their failures into a message and an exit code."""

import sys
from importlib import import_module

import click

from gwsat.cli.process import Process
from gwsat.formats.names import printable
from gwsat.model.errors import InputError, InternalError

_FILES = {"maxcut": "cut", "dicut": "cut"} | {
    x: x for x in ("solve", "qubo", "bound", "verify", "compare")
}


def _command(name: str, file: str) -> click.Command:
    command: click.Command = getattr(import_module(f"gwsat.cli.commands.{file}"), name)
    return command


class _LazyGroup(click.Group):
    """Imports only the command that is run, so that it starts sooner."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return sorted(_FILES)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        return _command(cmd_name, _FILES[cmd_name]) if cmd_name in _FILES else None


@click.group(
    cls=_LazyGroup,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
)
@click.version_option(package_name="gwsat", message="gwsat %(version)s")
def gwsat() -> None:
    """MaxSAT and cuts with proved bounds, from semidefinite relaxations."""


def run_command(program: str, arguments: list[str], process: Process) -> int:
    command = _command("mse", "mse") if program == "gwsat-mse" else gwsat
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
