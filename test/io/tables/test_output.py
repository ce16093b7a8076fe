import csv
import io
import math
import os
import subprocess
import sys

import numpy as np
import pytest
from click.testing import CliRunner

import multihop
from multihop import Estimate, Field, InputError, Link, Network, Solution, Status
from multihop.cli import main
from multihop.io.atomic import check_outputs, write_files, write_text


def written(estimates, **findings):
    stream = io.StringIO()
    multihop.write_positions(Solution("test", {e.id: e for e in estimates}, **findings), stream)
    return list(csv.DictReader(io.StringIO(stream.getvalue())))


def test_positions_have_a_row_and_a_note_for_every_device():
    estimates = [
        Estimate.anchor("007", 1.5, 2),
        Estimate("7", Status.AMBIGUOUS, 3.0, -4.0, 0.25),
        Estimate.unlocated("far", "it hears 1 anchor"),
    ]
    rows = written(estimates, suspect_links=(("007", "7"),), suspect_anchors=("007",))
    assert list(rows[0]) == ["id", "x", "y", "radius", "status", "note"]
    assert [list(row.values()) for row in rows] == [
        ["007", "1.5", "2", "0", "anchor", "suspect anchor; suspect link to 7"],
        ["7", "3", "-4", "0.25", "ambiguous", "suspect link to 007"],
        ["far", "", "", "", "unlocated", "it hears 1 anchor"],
    ]


@pytest.mark.parametrize(("offset", "size"), [(0, 100), (5e6, 100), (0, 1e-5)])
def test_a_written_circle_holds_the_estimated_one_and_little_more(offset, size):
    values = np.random.default_rng(1).random((50, 3)) * (size, size, size / 1e3)
    estimates = [Estimate(str(x), Status.LOCATED, x + offset, y + offset, r) for x, y, r in values]
    for row, estimate in zip(written(estimates), estimates, strict=True):
        shift = math.hypot(float(row["x"]) - estimate.x, float(row["y"]) - estimate.y)
        assert estimate.radius + shift <= float(row["radius"]) < estimate.radius + size * 1e-5


def test_a_generated_field_reads_back_exactly(tmp_path):
    field = multihop.generate("c")
    multihop.write_field(field, tmp_path / "new")
    network = multihop.read_network(tmp_path / "new/anchors.csv", tmp_path / "new/links.csv")
    assert (network.ids, network.anchors) == (field.network.ids, field.network.anchors)
    for name, column in vars(field.network.links).items():
        np.testing.assert_array_equal(getattr(network.links, name), column)
    assert multihop.read_truth(tmp_path / "new/nodes.csv") == field.truth


def test_ids_are_no_formulas_and_read_back_the_same(tmp_path):
    risky = ["=1+1", "+1", "-a", "@b", "'=c", '="007"', "# d"]
    plain = ["007", "7", "'tis", "#1", 'a,"b"', "a-b"]
    links = [Link(name, "hub") for name in risky + plain]
    multihop.write_field(
        Field(Network.from_links({"=1+1": (0, 0, 1), "7": (1, 0)}, links)), tmp_path
    )
    cells = [row[0] for row in csv.reader(io.StringIO((tmp_path / "links.csv").read_text()))]
    assert cells[1:] == [f"'{name}" for name in risky] + plain
    network = multihop.read_network(tmp_path / "anchors.csv", tmp_path / "links.csv")
    assert set(network.ids) == {*risky, *plain, "hub"}
    assert network.anchors == {"=1+1": (0, 0, 1), "7": (1, 0)}
    assert written([Estimate.unlocated("=x", "")])[0]["id"] == "'=x"


def test_a_failed_write_leaves_the_old_files_and_no_litter(tmp_path, monkeypatch):
    paths = [tmp_path / "one", tmp_path / "two"]
    write_files(dict.fromkeys(paths, b"old"))
    room = [True]

    def fill_the_disk(_):
        if not room:
            raise OSError(28, "No space left on device")
        room.clear()

    monkeypatch.setattr(os, "fsync", fill_the_disk)
    with pytest.raises(InputError, match="two: cannot write: No space"):
        write_files(dict.fromkeys(paths, b"new"))
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old", "old"]


def test_permissions_and_symbolic_links_survive(tmp_path):
    real, link, usual = tmp_path / "real", tmp_path / "link", tmp_path / "usual"
    usual.touch()
    write_text(real, "old")
    assert real.stat().st_mode == usual.stat().st_mode
    real.chmod(0o640)
    link.symlink_to(real)
    write_text(link, "new")
    assert (link.is_symlink(), real.read_text(), real.stat().st_mode & 0o777) == (
        True,
        "new",
        0o640,
    )


def test_standard_output_is_added_to_in_any_locale(tmp_path):
    code = (
        "import sys, multihop as m\n"
        "s = m.Solution('', {'a': m.Estimate.unlocated('\\xe9', '')})\n"
        "m.write_positions(s, sys.stdout); m.write_positions(s, '/dev/stdout')"
    )
    (log := tmp_path / "log").write_text("before\n")
    with log.open("a") as stream:
        environment = {**os.environ, "PYTHONIOENCODING": "ascii"}
        subprocess.run([sys.executable, "-c", code], stdout=stream, env=environment, check=True)
    assert log.read_text("utf-8") == "before\n" + 2 * "id,x,y,radius,status,note\né,,,,unlocated,\n"


@pytest.mark.parametrize(
    ("outputs", "message"),
    [
        (["nowhere/out.csv"], "there is no folder"),
        (["."], "it is a folder"),
        (["alias.csv"], "is an input"),
        (["a.csv", "./a.csv"], "two outputs"),
    ],
)
def test_a_bad_output_is_found_before_the_job(tmp_path, monkeypatch, outputs, message):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "links.csv").touch()
    (tmp_path / "alias.csv").symlink_to("links.csv")
    with pytest.raises(InputError, match=message):
        check_outputs(outputs, ["links.csv", None])


def test_locate_refuses_a_bad_picture_name_before_it_writes_anything(tmp_path):
    result = CliRunner().invoke(main, ["locate", "c", "--out", tmp_path / "p", "--plot", "p.doc"])
    assert result.exit_code == 2
    assert not list(tmp_path.iterdir())
