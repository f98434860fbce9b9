"""The ``stiqe`` command. Each subcommand is the ``command`` of the module of its name, and only parses and calls."""

import logging
import os
import signal
import sys
import traceback
from functools import partial
from importlib import import_module
from typing import Any

import click

from stiqe import __version__
from stiqe.cli.streams import prepare_streams
from stiqe.errors import StiqeError, describe, unknown
from stiqe.workers.startup import keep_memory

COMMANDS = (
    *("run", "compute", "analyze", "check", "export", "score", "compare", "impair", "list"),
    *("evaluate", "study", "select", "train", "models"),
)
BAD_INPUT, INTERRUPTED = 2, 130


class _Notices(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        prefix = "Warning: " if record.levelno >= logging.WARNING else ""
        print(prefix + record.getMessage(), file=sys.stderr, flush=True)


def _remember_debug(context: click.Context, _: click.Parameter, debug: bool) -> None:
    context.meta["debug"] = debug or context.meta.get("debug", False)
    logging.getLogger("stiqe").setLevel(logging.DEBUG if context.meta["debug"] else logging.INFO)


def _accept_debug(command: click.Command) -> click.Command:
    """Let ``--debug`` stand anywhere on the command line."""
    if all(parameter.name != "debug" for parameter in command.params):
        help_text = "Show tracebacks, and what estimators print."
        click.option("--debug", is_flag=True, expose_value=False, callback=_remember_debug, help=help_text)(
            command
        )
    for subcommand in getattr(command, "commands", {}).values():
        _accept_debug(subcommand)
    return command


class _Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        prepare_streams()
        return super().main(*arguments, **options)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command:
        if cmd_name not in COMMANDS:
            raise click.UsageError(str(unknown("command", cmd_name, COMMANDS)), ctx)
        return _accept_debug(import_module(f"{__name__}.{cmd_name}").command)

    def invoke(self, ctx: click.Context) -> Any:
        # A batch system or CI ends a job with SIGTERM, which must save the scores as Ctrl-C does.
        ctx.call_on_close(
            partial(signal.signal, signal.SIGTERM, signal.signal(signal.SIGTERM, signal.default_int_handler))
        )
        try:
            return super().invoke(ctx)
        except (click.ClickException, click.exceptions.Exit, click.Abort):
            raise
        except BrokenPipeError:  # as in `stiqe list | head`
            os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        except KeyboardInterrupt:
            click.echo("Interrupted.", err=True)
            ctx.exit(INTERRUPTED)
        except Exception as error:  # never exit with 1, which is a verdict
            if ctx.meta.get("debug"):
                traceback.print_exc()
            click.echo(f"Error: {_message(error)}", err=True)
            ctx.exit(BAD_INPUT)


def _message(error: Exception) -> str:
    if isinstance(error, StiqeError):
        return str(error)
    if isinstance(error, OSError) and error.strerror:
        return f"{error.filename}: {error.strerror}." if error.filename else f"{error.strerror}."
    return f"{describe(error)}\nThis is unexpected. Add --debug to see where it happened."


@click.group(
    cls=_Commands, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(__version__, prog_name="stiqe")
def main() -> None:
    """Find where image quality estimators fail, with no human scores needed.

    \b
    Examples:
      stiqe run --sample -o report
      stiqe compute photos/ -e ssim,vif -o run.p
      stiqe analyze run.p -o report
      stiqe check run.p --baseline last-week.p
    """
    logging.getLogger("stiqe").handlers = [_Notices()]
    keep_memory()  # with one job, the command is its own worker


_accept_debug(main)
