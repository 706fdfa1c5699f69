"""Run many storms through the solver, and keep them as a study."""

import hashlib
import shutil
from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from surgeview import __version__
from surgeview.cluster import run_tasks
from surgeview.ocean.nested import run_storm
from surgeview.ocean.recipe import Recipe, read_recipe
from surgeview.ocean.region import Region
from surgeview.progress import Progress, portion, silent
from surgeview.storage import PathLike, atomic_write, refuse_existing
from surgeview.storms.features import JPM_PREFIX, STORM_INPUTS, carp_features, jpm_features
from surgeview.storms.synthetic import Storm
from surgeview.study import STUDY_FILE, Description, Study, create_study, open_study

PRECISION = 0.01
"""m. Stored peaks are rounded to this, which adds an error of 3 mm and saves most of the space."""

RUNS_FOLDER = "runs.partial"


def build(
    config: PathLike,
    out: PathLike,
    *,
    manning: PathLike | None = None,
    scheduler: str | None = None,
    workers: int | None = None,
    overwrite: bool = False,
    progress: Progress = silent,
) -> Study:
    """Make a study from terrain and a storm design, both named in a TOML file.

    Each finished storm is kept in ``out`` until the study is whole, so the same call resumes after
    a kill. ``manning`` is a roughness field to use in place of the file's.
    """
    refuse_existing(Path(out) / STUDY_FILE, overwrite=overwrite)
    recipe = read_recipe(config, manning=manning)
    storms = [storm for _, storm in recipe.storms.values()]
    runs = Path(out) / RUNS_FOLDER
    peaks = solved_peaks(
        recipe.region,
        storms,
        runs,
        scheduler=scheduler,
        workers=workers,
        progress=portion(progress, 0.0, 0.99),
    )
    progress(0.99, "Writing the study")
    write_study(recipe, peaks, out, overwrite=overwrite)
    shutil.rmtree(runs, ignore_errors=True)
    return open_study(out)


def write_study(
    recipe: Recipe, peaks: Iterator[NDArray], out: PathLike, *, overwrite: bool
) -> None:
    region = recipe.region
    rows = []
    for group, storm in recipe.storms.values():
        track = storm.track(region.reference)
        jpm = jpm_features(track, region.reference)
        rows.append(
            carp_features(track, region.reference)
            | {"group": group}
            | {JPM_PREFIX + name: value for name, value in jpm.items()}
            | {f"storm_{name}": float(value) for name, value in asdict(storm).items()}
        )
    description = Description(
        title=recipe.title,
        inputs=STORM_INPUTS,
        reference=region.reference,
        caveats=recipe.caveats,
        provenance={"made_by": f"surgeview {__version__} build", "config": recipe.text},
    )
    create_study(
        out,
        description,
        region.mesh,
        pd.DataFrame(rows, index=pd.Index(list(recipe.storms), name="storm")),
        peaks,
        attachments=region.attachments(),
        precision=PRECISION,
        overwrite=overwrite,
    )


def solved_peaks(
    region: Region,
    storms: Sequence[Storm],
    folder: Path,
    *,
    scheduler: str | None = None,
    workers: int | None = None,
    progress: Progress = silent,
) -> Iterator[NDArray[np.float32]]:
    """Solve the storms that ``folder`` does not hold yet, then read all back one at a time.

    A run's file is named by a hash of the terrain and the storm, so a stale one is never used.
    """
    paths = run_paths(region, storms, folder)
    missing = [storm for storm, path in paths.items() if not _readable(path, len(region.mesh))]
    done = len(paths) - len(missing)
    progress(done / len(paths), f"{done} of {len(paths)} storms")
    for storm, peak in run_tasks(_peak, region, missing, scheduler=scheduler, workers=workers):
        with atomic_write(paths[storm], overwrite=True) as scratch, scratch.open("wb") as file:
            np.save(file, peak, allow_pickle=False)
        done += 1
        progress(done / len(paths), f"{done} of {len(paths)} storms")
    return (np.load(paths[storm], allow_pickle=False) for storm in storms)


def run_paths(region: Region, storms: Sequence[Storm], folder: Path) -> dict[Storm, Path]:
    terrain = hashlib.sha256(f"{__version__} {region.reference}".encode())
    for grid in region.attachments().values():
        for variable in grid.variables.values():
            terrain.update(np.nan_to_num(variable.to_numpy(), nan=9999).tobytes())
    names = (
        hashlib.sha256(terrain.digest() + np.array(astuple(storm), float).tobytes()).hexdigest()
        for storm in storms
    )
    return {storm: folder / f"{name[:20]}.npy" for storm, name in zip(storms, names, strict=True)}


def _peak(region: Region, storm: Storm) -> NDArray[np.float32]:
    solution = run_storm(region, storm.track(region.reference))
    return solution.peak[region.fine.active].astype(np.float32)


def _readable(path: Path, nodes: int) -> bool:
    try:
        return bool(np.load(path, allow_pickle=False).shape == (nodes,))
    except (OSError, ValueError, EOFError):
        return False
