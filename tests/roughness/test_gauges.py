import numpy as np
import pandas as pd
import pytest

from surgeview import InputError
from surgeview.roughness.gauges import noaa_gauges, read_gauges

GREENWICH_M2_AT_2024 = 247.9
"""The equilibrium argument V₀ + u of M2 at the start of 2024, in degrees; its factor is 0.965."""


def record(path, days=30, **columns):
    hours = np.arange(days * 24)
    m2 = 0.965 * 0.6 * np.cos(np.radians(28.9841042 * hours + GREENWICH_M2_AT_2024 - 70))
    level = 1.5 + m2 + 0.2 * np.cos(np.radians(30 * hours)) + 0.1 * np.sin(hours / 3.81)
    times = pd.Timestamp("2024-01-01") + pd.to_timedelta(hours, "h")
    table = pd.DataFrame({"time": times, "water level (ft)": level / 0.3048, **columns})
    table.to_csv(path, index=False)
    return path


def test_a_table_gives_m2_in_metres_and_leaves_other_constituents(tmp_path):
    path = tmp_path / "gauges.csv"
    path.write_text(
        "Station;Longitude;Latitude;Constituent;Amplitude (ft);Phase\n"
        "Pier;-75,1;38,8;M2;2,0;-10\nPier;-75,1;38,8;S2;0,4;50\n"
    )
    assert read_gauges([path]).to_numpy().tolist() == [["Pier", -75.1, 38.8, 0.6096, 350.0]]


def test_a_record_gives_amplitude_and_greenwich_phase(tmp_path):
    gauge = read_gauges([record(tmp_path / "pier.csv", lon=-75.1, lat=38.8)]).iloc[0]
    assert gauge[["name", "lon", "lat"]].tolist() == ["pier", -75.1, 38.8]
    assert gauge["amplitude"] == pytest.approx(0.6, abs=0.005)
    assert gauge["phase"] == pytest.approx(70, abs=0.5)


def test_a_record_is_placed_by_the_station_id_in_its_name(tmp_path):
    assert "Lewes" in read_gauges([record(tmp_path / "CO-OPS_8557380_wl.csv")])["name"][0]


def test_records_that_are_short_or_nowhere_are_refused(tmp_path):
    with pytest.raises(InputError, match=r"short\.csv: has readings on \d+ days"):
        read_gauges([record(tmp_path / "short.csv", days=5, lon=-75, lat=39)])
    with pytest.raises(InputError, match="add lon and lat columns"):
        read_gauges([record(tmp_path / "lost.csv")])


def test_an_amplitude_in_centimetres_with_no_unit_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text("lon,lat,amplitude,phase\n-75,39,61,30\n")
    with pytest.raises(InputError, match="line 2, column 'amplitude'"):
        read_gauges([tmp_path / "a.csv"])


def test_a_month_of_real_levels_gives_noaas_published_m2(reference_data):
    ours = read_gauges([reference_data / "gauges" / "capemay_CO-OPS_8536110_wl.csv"]).iloc[0]
    published = noaa_gauges().loc["8536110"]
    assert ours["amplitude"] == pytest.approx(published["amplitude"], abs=0.03)
    assert ours["phase"] == pytest.approx(published["phase"], abs=3)
