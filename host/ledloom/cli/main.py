"""The entry point: finds the command, and turns every failure into a sentence and a status.

Libraries are loaded only once `main` runs, since Ctrl-C before that would print a traceback.
"""

import importlib
import io
import os
import sys
import warnings
from typing import TYPE_CHECKING

from ledloom import LedloomError

from .signals import StopSignals

if TYPE_CHECKING:
    import typer

__all__ = ["COMMANDS", "main", "make_app"]

#: Each is a module of this package with a function `command`.
COMMANDS = (
    "init", "plan", "preview", "build", "flash", "verify", "verilog", "sim", "check", "virtual",
    "play", "serve", "control", "boards", "chips", "devices", "status",
)  # fmt: skip


def make_app(arguments: list[str]) -> "typer.Typer":
    """The application, with only the command that ``arguments`` name, so that it starts fast."""
    import typer

    app = typer.Typer(
        help="From one wall file to an FPGA bitstream with datasheet-exact LED timing.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    version = typer.Option(False, "--version", help="Print the version and exit.")

    @app.callback(invoke_without_command=True)  # this also keeps a lone command a sub-command
    def options(context: typer.Context, wants_version: bool = version) -> None:
        if wants_version:
            from importlib import metadata

            print(f"ledloom {metadata.version('ledloom')}")
            raise typer.Exit
        if context.invoked_subcommand is None:
            context.fail("Missing command.")

    for name in arguments[:1] if arguments and arguments[0] in COMMANDS else COMMANDS:
        app.command(name)(importlib.import_module(f"{__package__}.{name}").command)
    return app


def main() -> None:
    """Run the command line. However it is stopped, it cleans up and exits with 130."""
    signals = StopSignals()
    try:
        _run()
    except KeyboardInterrupt:
        sys.exit(130)
    except Exception:
        if signals.was_stopped:
            sys.exit(130)
        raise


def _run() -> None:
    from .common import err, print_logged_warnings
    from .terminal import forgive_log_failures

    for stream in sys.stdout, sys.stderr:
        if isinstance(stream, io.TextIOWrapper):  # its encoding may lack a letter of some name
            stream.reconfigure(errors="backslashreplace")
    forgive_log_failures()
    # Amaranth would list every part of a design that an error or Ctrl-C cut short.
    warnings.filterwarnings("ignore", ".* created but never used")
    print_logged_warnings()
    try:
        make_app(sys.argv[1:])(prog_name="ledloom")
    except LedloomError as error:
        err.print(f"Error: {error}", style="red")
        sys.exit(error.exit_status)
    except MemoryError:
        err.print("Error: Out of memory. Close other programs, or use a smaller wall or file.")
        sys.exit(1)
    except OSError as error:
        # Standard output may be what failed, and Python would complain again when it flushes.
        if sys.stdout:
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        where = f" ({error.filename})" if error.filename else ""
        err.print(f"Error: {error.strerror or error}{where}. Check free space and permissions.")
        sys.exit(1)
