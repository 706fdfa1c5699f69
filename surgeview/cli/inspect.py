"""``surgeview inspect``."""

from pathlib import Path
from typing import Any

import click

from surgeview.cli.options import json_option
from surgeview.cli.output import print_json

_LONGEST_LIST = 8


@click.command("inspect")
@click.argument("file", type=click.Path(path_type=Path))
@json_option
def command(file: Path, as_json: bool) -> None:
    """Say what a file holds, judging by its content."""
    from surgeview.formats import inspect

    summary = inspect(file)
    if as_json:
        print_json(summary)
        return
    warnings = summary.pop("warnings")
    for key, value in summary.items():
        click.echo(f"{key.replace('_', ' '):<14}{_shown(value)}")
    for warning in warnings:
        click.echo(f"{'warning':<14}{warning}")


def _shown(value: Any) -> str:
    if isinstance(value, list | tuple):
        more = f" and {len(value) - _LONGEST_LIST} more" if len(value) > _LONGEST_LIST else ""
        return ", ".join(map(_shown, value[:_LONGEST_LIST])) + more
    return f"{value:.6g}" if isinstance(value, float) else str(value)
