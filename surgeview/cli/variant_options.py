"""The options that choose an emulator's settings, for ``fit`` and ``validate``."""

import functools
from dataclasses import replace
from typing import Any

import click

from surgeview.cli.options import Command
from surgeview.study import Study
from surgeview.surge.store import find_variant
from surgeview.surge.variant import CHOICES, LEAST, SETTINGS, Variant, presets


def variant_options(command: Command) -> Command:
    """Add ``--like`` and an option for each setting. The command gets them as keywords."""
    like = click.option("--like", metavar="NAME", help="Start from this variant's settings.")
    options = [like, *(_setting_option(name) for name in SETTINGS)]
    return functools.reduce(lambda inner, option: option(inner), reversed(options), command)


def chosen_variant(
    study: Study, name: str | None, settings: dict[str, Any]
) -> Variant | str | None:
    """The variant that the options describe, or just its name if they change nothing."""
    changes = {key: value for key, value in settings.items() if value is not None}
    if not changes:
        return name
    like = changes.pop("like", name if name in presets(study) else None)
    base = find_variant(study, like)
    if changes.get("dry", "pseudo") != "pseudo":
        changes.setdefault("classifier", "none")
    return replace(base, name=name or Variant().name, **changes)


def _setting_option(name: str) -> Any:
    flag, text = name.replace("_", "-"), SETTINGS[name]
    if isinstance(getattr(Variant, name), bool):
        return click.option(f"--{flag}/--no-{flag}", default=None, help=text)
    kind = click.Choice(CHOICES[name]) if name in CHOICES else click.IntRange(min=LEAST[name])
    return click.option(f"--{flag}", type=kind, help=text)
