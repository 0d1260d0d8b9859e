"""The tree of commands."""

from collections.abc import Callable, Collection
from typing import Annotated, Any

import typer
from typer.core import TyperCommand, TyperGroup

from ..common.version import __version__
from . import catalogue, commands
from .flags import with_flags
from .terminal import show


def _untyped(help_option: Any) -> Any:
    if help_option is not None:
        help_option.metavar = " "
    return help_option


class Command(TyperCommand):
    """A command whose --help, like its other switches, shows no type beside it."""

    def get_help_option(self, ctx: Any) -> Any:
        return _untyped(super().get_help_option(ctx))


class Commands(TyperGroup):
    """A group of commands whose --help shows no type beside it."""

    def get_help_option(self, ctx: Any) -> Any:
        return _untyped(super().get_help_option(ctx))


def _print_version(wanted: bool) -> None:
    if wanted:
        show(f"groupdesign {__version__}")
        raise typer.Exit


def _options(
    version: Annotated[
        bool,
        typer.Option(
            "--version", metavar=" ", callback=_print_version, is_eager=True, help="Print the version."
        ),
    ] = False,
) -> None:
    pass


def application(words: Collection[str] | None = None) -> typer.Typer:
    """Declaring every flag takes a tenth of the start, so only the commands among ``words`` get theirs."""

    def tree(help: str, functions: dict[str, Callable[..., None]], **settings: Any) -> typer.Typer:
        made = typer.Typer(cls=Commands, help=help, no_args_is_help=True, **settings)
        for name, function in functions.items():
            declared = with_flags(function) if words is None or name in words else lambda: None
            made.command(name, cls=Command, help=function.__doc__)(declared)
        return made

    names = ("serve", "generate", "develop", "optimum", "verify", "power", "compare", "randomise", "analysis")
    app = tree(
        "Build and check cross-over designs with group actions.",
        {name: getattr(commands, name) for name in names},
        add_completion=False,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"]},
    )
    app.callback()(_options)
    parts: dict[str, Callable[..., None]] = {
        "list": catalogue.list_entries,
        "show": catalogue.show_entry,
        "export": catalogue.export,
        "build": catalogue.build,
        "check": catalogue.check,
    }
    app.add_typer(tree("List, show, export, build and check catalogues of designs.", parts), name="catalogue")
    return app
