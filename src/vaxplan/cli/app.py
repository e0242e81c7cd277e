"""The `vaxplan` program: its commands, and how failures become exit codes."""

import atexit
import gc
import io
import os
import sys
from typing import Annotated, Any

import typer

from vaxplan import __version__
from vaxplan.cli import (
    allocate,
    data,
    demo,
    evaluate,
    fit,
    init,
    policy,
    replan,
    reproduce,
    serve,
    simulate,
    track,
)
from vaxplan.cli.help import reword, translate_help
from vaxplan.cli.options import Lang
from vaxplan.cli.output import speak, tell
from vaxplan.errors import InputError
from vaxplan.i18n import Language, Message, template
from vaxplan.report.language import language_code

_UsageError: Any = typer.BadParameter.__base__  # which Typer does not export

app = typer.Typer(
    help=template(
        "Fit epidemic models, plan scarce vaccine doses, and find risk-sensitive policies."
    ),
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"]},
)
_COMMANDS = demo, init, simulate, allocate, replan, evaluate, data, fit, track, policy, reproduce
app.command("app")(serve.command)
for _command in _COMMANDS:
    app.command(_command.__name__.rpartition(".")[2])(_command.command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"vaxplan {__version__}")
        raise typer.Exit


@app.callback()
def _options(
    _: Annotated[
        bool,
        typer.Option(
            "--version", callback=_show_version, is_eager=True, help=template("Show the version.")
        ),
    ] = False,
    lang: Lang = None,
) -> None:
    """The options that may come before a command."""


def _chosen_language(arguments: list[str]) -> str:
    """That of the last --lang on the line, or else of VAXPLAN_LANG."""
    for flag, following in reversed(list(zip(arguments, [*arguments[1:], None], strict=False))):
        if flag.startswith("--lang="):
            return language_code(flag.removeprefix("--lang="))
        if flag == "--lang" and following is not None:
            return language_code(following)
    return language_code(os.environ.get("VAXPLAN_LANG") or "en", "VAXPLAN_LANG")


def _collect_less() -> None:
    """A full collection of garbage walks all that the libraries hold, and frees next to nothing.

    It takes a tenth of the time of importing and compiling. Young garbage is collected as usual.
    """
    gc.set_threshold(*gc.get_threshold()[:2], 1000)
    atexit.register(gc.freeze)


def main(arguments: list[str] | None = None) -> None:
    """Run a command. Exit with 0 when done, 2 on bad input and 1 on anything else."""
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    _collect_less()
    speak("en")
    try:
        speak(code := _chosen_language(sys.argv[1:] if arguments is None else arguments))
        program = typer.main.get_command(app)
        if code != "en":
            translate_help(program, Language(code))
        sys.exit(program.main(arguments, prog_name="vaxplan", standalone_mode=False) or 0)
    except _UsageError as error:
        error.show(text := io.StringIO())
        print(reword(text.getvalue(), Language(code)), end="", file=sys.stderr)
        sys.exit(2)
    except InputError as error:
        tell(Message("Error: {message}", message=error.message))
        sys.exit(2)
    except Exception as error:
        if os.environ.get("VAXPLAN_DEBUG"):
            raise
        if isinstance(error, MemoryError):
            tell(
                Message(
                    "Error: the computer ran out of memory. Close other programs, or use fewer "
                    "populations, ages, weeks or draws."
                )
            )
            sys.exit(1)
        cause = error.args[0] if error.args and isinstance(error.args[0], Message) else str(error)
        tell(
            Message(
                "Error: {kind}: {cause}\nSet VAXPLAN_DEBUG=1 to see where it arose.",
                kind=type(error).__name__,
                cause=cause,
            )
        )
        sys.exit(1)
