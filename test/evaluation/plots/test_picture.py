import numpy as np
import pytest
from matplotlib.figure import Figure

import multihop
from multihop import Estimate, Field, Link, Network, Solution, Status
from multihop.evaluation.plots.fields import draw_field
from multihop.evaluation.plots.layers import picture

NETWORK = Network.from_links(
    {"a": (0, 0, 2), "$b_$": (8, 0)}, [Link("a", "n"), Link("$b_$", "m"), Link("m", "lost")]
)
TRUTH = {"n": (3, 2), "m": (5, 5), "lost": (9, 9), "not in the network": (99, 99)}
ESTIMATES = [
    Estimate("n", Status.LOCATED, 3.5, 2.0, 1.0),
    Estimate("m", Status.AMBIGUOUS, 5.0, -5.0, 11.0),
    Estimate.unlocated("lost", "one link"),
]
SOLUTION = Solution("test", {e.id: e for e in ESTIMATES}, (), (("a", "n"),), ("$b_$",))


def contents(*arguments):
    return {
        name: layer.data.tolist() for name, layer in picture(*arguments).items() if len(layer.data)
    }


def test_each_kind_of_thing_has_a_layer_of_its_own():
    assert contents(Field(NETWORK, TRUTH), SOLUTION) == {
        "links": [[[0, 0], [3, 2]], [[8, 0], [5, 5]], [[5, 5], [9, 9]]],
        "uncertainty": [[3.5, 2, 1]],
        "ambiguous_uncertainty": [[5, -5, 11]],
        "suspect_links": [[[0, 0], [3, 2]]],
        "errors": [[[3, 2], [3.5, 2]], [[5, 5], [5, -5]]],
        "truth": [[3, 2], [5, 5], [9, 9]],
        "estimates": [[3.5, 2]],
        "ambiguous": [[5, -5]],
        "unlocated": [[9, 9]],
        "anchors": [[0, 0], [8, 0]],
        "suspect_anchors": [[8, 0]],
    }


def test_without_truth_links_join_the_estimates():
    assert contents(Field(NETWORK), SOLUTION)["links"] == [[[0, 0], [3.5, 2]], [[8, 0], [5, -5]]]
    assert list(contents(Field(NETWORK))) == ["anchors"]


def test_circles_and_polygons_become_line_segments():
    rim = picture(Field(NETWORK), SOLUTION)["uncertainty"].segments().reshape(-1, 2)
    assert np.hypot(*(rim - (3.5, 2)).T) == pytest.approx(1)
    edges = picture(multihop.generate("o"))["area"].segments()
    assert np.hypot(*(edges[:, 1] - edges[:, 0]).T).sum() == pytest.approx(4 * 200 + 4 * 80)


def test_a_plot_has_units_and_a_legend_of_what_it_shows():
    axes = Figure().add_subplot()
    draw_field(axes, Field(NETWORK), SOLUTION)
    labels = {text.get_text() for text in axes.get_legend().get_texts()}
    assert {"Anchor", "Ambiguous", "Suspect link"} <= labels
    assert "True position" not in labels
    assert (axes.get_xlabel(), axes.get_title()) == (
        "x (m)",
        "test: 1 located, 1 ambiguous, 1 unlocated",
    )


@pytest.mark.parametrize(
    ("name", "start"), [("f.PNG", b"\x89PNG"), ("f.svg", b"<?xml"), ("f.pdf", b"%PDF")]
)
def test_the_name_of_the_file_gives_its_format(tmp_path, name, start):
    multihop.save_field(NETWORK, SOLUTION, tmp_path / name)
    assert (tmp_path / name).read_bytes().startswith(start)
