"""``surgeview fit``."""

from pathlib import Path
from typing import Any

import click

from surgeview.cli.options import json_option, study_argument
from surgeview.cli.output import print_json, progress_bar
from surgeview.cli.variant_options import chosen_variant, variant_options


@click.command()
@study_argument
@click.option("--variant", metavar="NAME", help="A preset such as paper, or a name for your own.")
@variant_options
@json_option
def command(study: Path | None, variant: str | None, as_json: bool, **settings: Any) -> None:
    """Fit the surge emulator to a study's runs."""
    from dataclasses import asdict

    from surgeview.study import open_study
    from surgeview.surge import Variant, fit

    opened = open_study(study)
    with progress_bar() as progress:
        record = fit(opened, variant=chosen_variant(opened, variant, settings), progress=progress)
    fitted = Variant.from_json(record.attrs["variant"])
    sizes = {"storms": len(opened.storms), "nodes": len(opened.mesh)}
    imputation = {key: value for key, value in record.attrs.items() if key.startswith("imputation")}
    if as_json:
        print_json(sizes | {"variant": asdict(fitted)} | imputation)
        return
    click.echo(f"Fitted {fitted.name} to {sizes['storms']:,} storms at {sizes['nodes']:,} nodes:")
    click.echo(f"{fitted.describe()}.\nsurgeview validate tells how far to trust it.")
