"""The guides that need a board are in hil_tests."""

import re

import numpy as np
import pandas as pd
import pytest

from beatline import __version__
from beatline.ecg import Ecg
from beatline.formats.writers.writing import export
from beatline.synthetic import synthesize
from tests.support.command import run_beatline
from tests.support.guides import DOCS, code_blocks, commands

PAGES = [DOCS.parent / "README.md", *sorted(DOCS.rglob("*.md"))]


def test_a_study_becomes_an_hrv_table(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (study := tmp_path / "study").mkdir()
    ann = synthesize(385, heart_rate_bpm=60)
    export(Ecg(ann.signal, ann.fs, "mV", lead="II"), study / "ann.edf")
    rr_ms = np.repeat([1000, 750, 1000], [125, 174, 130]) + 15 * np.sin(1.4 * np.arange(429))
    np.savetxt(study / "bob.csv", rr_ms, "%.0f", header="RR (ms)", comments="")
    for name in ("ann", "bob"):
        (study / f"{name}_events.csv").write_text(*code_blocks("hrv-table", "csv"))
    first, second = commands("hrv-table")
    run_beatline(*first, "--jobs", 1)
    (study / "ann.corrections.csv").write_text("action,time_s,end_s,value\nexclude,9,19,\n")
    run_beatline(*second, "--jobs", 1)
    exec(*code_blocks("hrv-table", "python"), {})

    table = pd.read_csv("hrv-by-participant.csv", header=[0, 1], index_col=0)
    assert table["heart_rate_bpm"].round().to_dict("index") == {
        "ann": {"baseline": 60, "stress": 60, "recovery": 60},
        "bob": {"baseline": 60, "stress": 80, "recovery": 60},
    }
    r_s = ann.peak_s["R"][ann.peak_s["R"] < 120]
    changes_ms = 1000 * np.diff(np.where((r_s > 9) & (r_s < 19), np.nan, r_s), 2)
    rmssd_ms = np.sqrt(np.nanmean(changes_ms**2))
    assert table["rmssd_ms", "baseline"]["ann"] == pytest.approx(rmssd_ms, rel=0.02)
    assert pd.read_csv("results/summary.csv")["excluded_s"].tolist() == [10, 0]
    assert pd.read_csv("responses.csv")["participant"].tolist() == ["ann", "bob"]


def test_the_citation_is_of_this_version():
    assert f"\nversion: {__version__}\n" in (DOCS.parent / "CITATION.cff").read_text()


def anchors(page):
    prose = re.sub(r"(?ms)^```.*?^```", "", page.read_text(encoding="utf-8"))
    headings = re.findall(r"(?m)^#+ (.*)", prose)
    return {re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings}


def links(page):
    for target in re.findall(r"\]\((?!https?:)([^)\s]+)\)", page.read_text(encoding="utf-8")):
        path, _, anchor = target.partition("#")
        yield (page.parent / path).resolve() if path else page, anchor


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for path, anchor in links(page):
        assert path.exists()
        assert not anchor or anchor in anchors(path), f"{path.name}#{anchor}"


def test_the_readme_leads_to_every_page():
    assert set(PAGES[1:]) <= {path for path, _ in links(PAGES[0])}
