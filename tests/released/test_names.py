"""A program written against any release keeps working."""

import json
from pathlib import Path

import pytest
from public_names import command_names, lost, python_names, result_names

RELEASES = sorted(Path(__file__).parent.glob("names-*.json"))
#: Defaults that were corrected on purpose. CHANGELOG.md gives the way to the earlier results.
CHANGED = {
    "/Result/bottlenecks/defaults/max_gap: 100.0 became None",
    "/Findings/bottlenecks/defaults/max_gap: 100.0 became None",
    *(
        f"/{kind}/{method}/defaults/rank_by: 'score' became 'queue_delay'"
        for kind in ("Result", "Findings")
        for method in ("bottlenecks", "save_report")
    ),
}


def assert_kept(request, part, names):
    if target := request.config.getoption("--pin"):
        pinned = json.loads(target.read_text()) if target.exists() else {}
        target.write_text(json.dumps(pinned | {part: names}, indent=1, sort_keys=True) + "\n")
        pytest.skip(f"pinned in {target}")
    assert RELEASES
    for release in RELEASES:
        assert set(lost(json.loads(release.read_text())[part], names)) <= CHANGED, release.name


def test_functions_classes_and_keywords(request):
    assert_kept(request, "python", python_names())


def test_commands_and_flags(request):
    assert_kept(request, "command", command_names())


def test_result_columns(request, tmp_path):
    assert_kept(request, "results", result_names(tmp_path))


def test_qgis_algorithms_parameters_and_choices(request, qgis):
    assert_kept(request, "qgis", qgis("public_names"))


def test_a_lost_name_or_a_changed_order_is_noticed():
    old = {"f": {"positional": ["a", "b"], "defaults": {"a": "1"}}}
    assert lost(old, {"f": {"positional": ["a", "b", "c"], "defaults": {"a": "1", "c": "2"}}}) == []
    assert len(lost(old, {"f": {"positional": ["b", "a"], "defaults": {"a": "2"}}})) == 2
    assert lost(old, {}) == ["/f"]
