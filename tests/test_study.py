import netCDF4
import numpy as np
import pandas as pd
import pytest
import xarray as xr

from surgeview import InputError, Mesh, open_study
from surgeview.study import Description, Input, create_study

PEAKS = np.array([[1.234, np.nan, 0.5], [2.0, 2.1, -0.3]])


def make(folder, peaks=PEAKS, **options):
    mesh = Mesh(np.array([0.0, 1, 0]), np.array([0.0, 0, 1]), np.zeros(3), np.array([[0, 1, 2]]))
    storms = pd.DataFrame({"wind/gust": [1.0, 2.0], "group": ["a", "b"]}, index=["één", "two"])
    description = Description(
        "Bay", (Input("wind/gust", "m/s", period=360),), caveats=("Made up.",)
    )
    return create_study(folder, description, mesh, storms, peaks, **options)


def test_a_study_opens_as_it_was_written(tmp_path):
    made = make(tmp_path, attachments={"extra": xr.Dataset({"a": ("x", [1.0, 2.0])})})
    study = open_study(tmp_path)
    assert study.description == made.description
    assert study.description.inputs[0].period == 360
    assert study.storms.loc["één"].tolist() == [1.0, "a"]
    assert study.attachment("extra")["a"].to_numpy().tolist() == [1, 2]
    np.testing.assert_allclose(study.peaks([1, 0]), PEAKS[::-1], rtol=1e-6)


def test_packed_peaks_are_rounded_and_dry_stays_dry(tmp_path):
    np.testing.assert_allclose(make(tmp_path, precision=0.01).peaks()[0], [1.23, np.nan, 0.5])


def test_results_belong_to_the_runs_they_were_computed_from(tmp_path):
    study = make(tmp_path)
    study.save_result("emulators", "mine", xr.Dataset({"a": 1.0}))
    assert study.result_names("emulators") == ["mine"]
    replaced = make(tmp_path, PEAKS + 1, overwrite=True)
    assert replaced.load_result("emulators", "mine") is None
    with pytest.raises(InputError, match="replaced while open"):
        study.peaks()


def test_a_result_name_cannot_leave_its_folder(tmp_path):
    with pytest.raises(InputError, match="only letters"):
        make(tmp_path).save_result("emulators", "../study", xr.Dataset())


def test_a_newer_format_is_refused_with_the_remedy(tmp_path):
    make(tmp_path)
    with netCDF4.Dataset(tmp_path / "study.nc", "a") as file:
        file.format_version = 99
    with pytest.raises(InputError, match=r"version 99.*upgrade"):
        open_study(tmp_path)
