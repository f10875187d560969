import json
import re
import sys

import arff
import pytest

from ambler.research.studies import STUDIES

# What each report must cover, and a measure with the least that a quick run should score on it.
EXPECTED = {
    "axial": (
        ["window length", "Key points", "Autocorrelation", "Parallel coordinates", "RadViz"],
        ("motionsense: Random forest", 0.75),
    ),
    "identity": (
        ["first layer", "second layer", "with confidence", "selection", "AdaBoost"],
        ("chest: wearer, forest", 0.9),
    ),
    "svm": (
        ["Pairs", "Learning curves", "Make-up of clusters", "Multilayer", "Plurality voting"],
        ("SVM, all", 0.85),
    ),
    "wearers": (
        ["Activity given wearer", "Wearer given activity", "body measures", "LightGBM"],
        ("Activity of anyone: SVM", 0.7),
    ),
    "gait": (
        ["Merged into", "Kappa", "ROC", "Build", "Sensor positions"],
        ("For RandomForest", 0.9),
    ),
}


@pytest.mark.parametrize("name", STUDIES)
def test_quick_study_reports_on_real_data(name, host, datasets, tmp_path):
    data = {"axial": "motionsense", "identity": "chest", "svm": "hapt", "gait": "dsads"}
    flags = ["--quick", "--jobs", 1, "--data", data.get(name, "motionsense")]
    outcome = host("study", name, "--out", tmp_path / "out", *flags)
    assert outcome.status == 0, outcome.err
    page = (tmp_path / "out/report.html").read_text(encoding="utf-8")
    report = json.loads((tmp_path / "out/report.json").read_text())
    topics, (measure, least) = EXPECTED[name]

    assert [topic for topic in topics if topic not in page] == []
    assert all(link.startswith("data:") for link in re.findall(r'(?:src|href)="([^"]{5})', page))
    assert next(e["ours"] for e in report["headline"] if e["measure"].startswith(measure)) > least
    assert any(each["paper"] and each["unseen_wearers"] for each in report["headline"])
    assert report["quick"] and report["differences"]
    assert report["papers_own_data"] == (name == "identity")
    for shown in (page, outcome.out):
        assert ("not a reproduction" in shown) != report["papers_own_data"]
    assert not (tmp_path / "out/checkpoints").exists()
    if name == "gait":
        table = arff.loads((tmp_path / "out/gait.arff").read_text())
        assert table["attributes"][-1][1] == [
            "cycling",
            "running",
            "sitting",
            "standing",
            "walking",
        ]
        assert len(table["attributes"]) == 2 * 2 * 3 * 9 + 1


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["nothing"], "expected one of axial, identity, svm, wearers, gait"),
        (["gait", "--data", "hapt"], "runs on dsads, hugadb"),
        (["gait", "--data", "dsads", "--data", "hugadb"], "at a time"),
        (["gait", "--jobs", 0], "expected 1 or more"),
    ],
)
def test_bad_arguments_are_refused_with_the_choices(arguments, message, host):
    outcome = host("study", *arguments)
    assert (outcome.status, message in outcome.err) == (2, True)


def test_missing_lightgbm_gives_the_install_line_before_any_work(host, monkeypatch):
    monkeypatch.setitem(sys.modules, "lightgbm", None)
    outcome = host("study", "wearers")
    assert outcome.status == 2
    assert 'pip install ".[studies]"' in outcome.err
