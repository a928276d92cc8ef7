"""What all commands share: common options, help from the catalogues, and errors without tracebacks."""

import contextlib
import functools
import os
import sys
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import cast

import click

from .._calibration.findings import Finding, error
from .._calibration.method.rounding import Rounding
from .._calibration.method.verdicts import Rule
from .._common.errors import XrfcalError
from .._common.messages import LANGUAGES, catalogue, system_language
from .._common.text import printable
from .._common.version import __version__
from .._lab.folder import LabFolder
from .._results.as_json import findings_json
from .screen import Screen

Action = Callable[..., int]
PATH = click.Path(path_type=Path, readable=False)
# Free text, from which characters that a database or a document can't hold are removed.
TEXT = click.types.FuncParamType(printable)
TEXT.name = "text"  # as the help calls it
_INTERRUPTED = 130
# With --json, each command's document when it could not run at all.
_EMPTY_JSON: dict[str, dict[str, object]] = {}


class _Command(click.Command):
    def format_help(self, ctx: click.Context, formatter: click.HelpFormatter) -> None:
        screen: Screen = ctx.obj
        words, name = catalogue(screen.lang), self.name or ""
        path = "xrfcal" if name == "xrfcal" else f"xrfcal {name}"
        pieces = " ".join(self.collect_usage_pieces(ctx))
        lines = [f"{screen.say('text.usage')} {path} {pieces}", "", words["help"][name]]
        if isinstance(self, click.Group):
            lines += ["", screen.say("text.commands")]
            lines += [
                f"  {command_name:<13}{words['help'][command_name].splitlines()[0]}"
                for command_name in words["help"]
                if command_name in self.commands
            ]
        lines += ["", screen.say("text.options")]
        for option in self.get_params(ctx):
            if isinstance(option, click.Option):
                shortest_first = sorted(option.opts + option.secondary_opts, key=len)
                flags = " / ".join(shortest_first[-1 - len(option.secondary_opts) :])
                key = option.opts[-1].lstrip("-")
                usage = flags if option.is_flag else f"{flags} {option.make_metavar(ctx)}"
                lines.append(f"  {usage:<28}  {words['option'].get(f'{name}.{key}') or words['option'][key]}")
        lines += ["", screen.say("text.examples"), *(f"  {line}" for line in words["example"][name].splitlines())]
        formatter.write("\n".join(lines) + "\n")


class _Group(_Command, click.Group):
    command_class = _Command


@click.group(
    "xrfcal", cls=_Group, invoke_without_command=True, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, message="xrfcal %(version)s")
@click.option("--lang", type=click.Choice(LANGUAGES), expose_value=False)
@click.pass_context
def cli(context: click.Context) -> int:
    if context.invoked_subcommand is None:
        click.echo(context.get_help())
    return 0


def command(name: str, empty_json: dict[str, object], *, opens_lab: bool = True) -> Callable[[Action], click.Command]:
    """Register a command. It is called with the screen and the lab, and returns the exit status."""

    def register(action: Action) -> click.Command:
        @functools.wraps(action)
        def call(screen: Screen, /, lab: Path | None, **options: object) -> int:
            return action(screen, LabFolder.open(lab) if opens_lab else lab, **options)

        _EMPTY_JSON[name] = empty_json
        made = cli.command(name)(click.pass_obj(cast("Action", call)))
        made.params += [
            click.Option(["--lab"], type=PATH, metavar="DIR"),
            click.Option(["--lang"], type=click.Choice(LANGUAGES), expose_value=False),
            click.Option(["--json"], is_flag=True, expose_value=False),
        ]
        return made

    return register


def method_options(action: Action) -> Action:
    action = click.option("--rule", type=click.Choice([str(rule) for rule in Rule]))(action)
    return click.option("--rounding", type=click.Choice([str(rounding) for rounding in Rounding]))(action)


def run(arguments: list[str]) -> int:
    """Run one command line and return its exit status. Expected errors are shown as findings."""
    # Read ahead of click, because help and usage errors need them too.
    words = [word for argument in arguments for word in argument.split("=", 1)]
    asked = [after for before, after in pairwise(words) if before == "--lang" and after in LANGUAGES]
    screen = Screen(asked[-1] if asked else system_language(), as_json="--json" in arguments)
    name = next((argument for argument in arguments if argument in _EMPTY_JSON), "")
    try:
        try:
            return int(cli.main(arguments, "xrfcal", standalone_mode=False, obj=screen, windows_expand_args=False))
        except click.UsageError as trouble:
            findings: tuple[Finding, ...] = (_usage_finding(trouble, name),)
        except XrfcalError as trouble:
            findings = trouble.findings
        except OSError as trouble:  # a name that is too long, a folder that is closed to us, a full disk
            if not trouble.filename:
                raise
            findings = (error("cannot-write.path", path=trouble.filename, cause=trouble),)
        except click.Abort:
            print(screen.say("text.interrupted"), file=sys.stderr)
            return _INTERRUPTED
        screen.document({**_EMPTY_JSON.get(name, {}), "findings": findings_json(findings, screen.lang)})
        with contextlib.redirect_stdout(sys.stderr):
            Screen(screen.lang, as_json=screen.as_json).findings(findings)
    except OSError as trouble:  # standard output itself, as after `| head`
        if not isinstance(trouble, BrokenPipeError):
            print(f"xrfcal: {trouble}", file=sys.stderr)
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    return 2


def _usage_finding(trouble: click.UsageError, name: str) -> Finding:
    where = f"xrfcal {name}".strip()
    if isinstance(trouble, click.NoSuchOption):
        return error("usage.option", name=trouble.option_name, command=where)
    if isinstance(trouble, click.BadParameter) and trouble.param:
        named = trouble.param.opts[-1] if isinstance(trouble.param, click.Option) else trouble.param.human_readable_name
        key = "usage.missing" if isinstance(trouble, click.MissingParameter) else "usage.value"
        return error(key, name=named, cause=trouble.message, command=where)
    return error("usage", cause=trouble.format_message(), command=where)
