import zipfile

import pytest
from playwright.sync_api import expect

PATIENT = {"timeout": 90_000}


@pytest.mark.browser
def test_a_student_gets_a_new_posterior_and_saves_the_bays_field(visit):
    page = visit("Roughness")
    noise = page.locator(".stat", has_text="Gauge noise found")
    expect(noise).to_contain_text("0.100 m was added", **PATIENT)
    expect(page.get_by_text("Difference in n")).to_be_visible(**PATIENT)

    first = page.locator(".stats").inner_text()
    page.get_by_text("Gauges in the fit").click()
    page.get_by_label("Lagoon, middle", exact=True).uncheck()
    expect(page.locator(".stats")).not_to_have_text(first, use_inner_text=True, **PATIENT)

    page.get_by_label("Case").select_option("Delaware Bay (real tides)")
    expect(page.get_by_text("at 6 held-out gauges")).to_be_visible(**PATIENT)
    expect(page.get_by_text("absorbs errors in the terrain")).to_be_visible()
    with page.expect_download(**PATIENT) as download:
        page.get_by_text("ADCIRC fort.13").click()
    with zipfile.ZipFile(download.value.path()) as archive:
        assert b"mannings_n_at_sea_floor" in archive.read("fort.13")
