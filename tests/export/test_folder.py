"""Exporting again, and the files that are not ours."""

import json
import os

import pytest
from export.flying import result_of

from uavdsl import ModelError, export_plan

LARGE, SMALL = (result_of([[(50 * n, 50, 30)] for n in range(count)]) for count in (3, 1))


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_a_smaller_fleet_leaves_no_stale_mission_and_touches_nothing_else(tmp_path):
    export_plan(LARGE, tmp_path / "again")
    theirs = {"drone-9.plan": b"mine", "notes.txt": b"too"}
    for name, content in theirs.items():
        (tmp_path / "again" / name).write_bytes(content)
    export_plan(SMALL, tmp_path / "again")
    export_plan(SMALL, tmp_path / "fresh")
    assert contents(tmp_path / "again") == contents(tmp_path / "fresh") | theirs


def test_a_fleet_of_none_leaves_no_mission(tmp_path):
    export_plan(LARGE, tmp_path)
    assert "no drone flies, so there is no mission" in export_plan(result_of([[None]]), tmp_path).notes
    assert not list(tmp_path.glob("drone-*"))


@pytest.mark.parametrize("name", ["drone-1.plan", "drone-3.plan", "fleet.kml", ".uavdsl-export.json"])
def test_a_file_that_is_changed_or_not_ours_is_never_replaced(name, tmp_path):
    export_plan(SMALL, tmp_path)
    (tmp_path / name).write_text("mine")
    before = contents(tmp_path)
    with pytest.raises(ModelError, match=f"{name}: error E802"):
        export_plan(LARGE, tmp_path)
    assert contents(tmp_path) == before


def test_a_stale_mission_that_was_changed_stays_with_a_warning_each_time(tmp_path):
    export_plan(LARGE, tmp_path)
    (tmp_path / "drone-3.plan").write_text("tuned")
    for _ in range(2):
        assert [each.split()[0] for each in export_plan(SMALL, tmp_path).warnings] == ["drone-3.plan"]
    assert [path.read_text() for path in tmp_path.glob("drone-[23]*")] == ["tuned"]


def test_neither_a_manifest_nor_a_link_reaches_outside_the_folder(tmp_path):
    folder, outside = tmp_path / "out", tmp_path / "drone-1.plan"
    export_plan(SMALL, folder)
    outside.write_bytes((folder / "drone-1.plan").read_bytes())
    manifest = json.loads((folder / ".uavdsl-export.json").read_text())
    manifest["files"] |= dict.fromkeys(["../drone-1.plan", str(outside)], manifest["files"]["drone-1.plan"])
    (folder / ".uavdsl-export.json").write_text(json.dumps(manifest))
    export_plan(SMALL, folder)
    assert outside.exists()
    (folder / "drone-1.plan").unlink()
    (folder / "drone-1.plan").symlink_to(outside)
    with pytest.raises(ModelError, match="E802"):
        export_plan(LARGE, folder)


@pytest.mark.parametrize("failing", [0, 5, 12, 17])
def test_a_failure_half_way_changes_nothing(failing, tmp_path, monkeypatch):
    export_plan(LARGE, tmp_path)
    before, replace, calls = contents(tmp_path), os.replace, iter(range(1000))

    def flaky(source, target):
        if next(calls) == failing:
            raise OSError(28, "No space left on device")
        replace(source, target)

    monkeypatch.setattr(os, "replace", flaky)
    with pytest.raises(ModelError, match="No space left"):
        export_plan(SMALL, tmp_path)
    assert contents(tmp_path) == before
