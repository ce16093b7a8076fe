"""Anchors that are only roughly known, results that serve as anchors, and no anchors at all."""

import pytest

import multihop
from multihop import Estimate, Hardware, InputError, Network, Solution, Status
from multihop.io.sources import Source


@pytest.fixture
def read(tmp_path):
    (tmp_path / "l.csv").write_text("source,target,range\nA,n,3\nB,n,4\nC,n,5\nD,n,6\n")

    def read_anchors(text=None):
        if text is not None:
            (tmp_path / "a.csv").write_text(text)
        return multihop.read_network(tmp_path / "a.csv", tmp_path / "l.csv")

    return read_anchors


def test_a_radius_survives_files_and_graphs(read, tmp_path):
    network = read("id,x,y,Accuracy (cm)\nA,0,0,250\nB,5,0,\nC,0,5,0\n")
    multihop.write_field(multihop.Field(network), tmp_path)
    again = multihop.read_network(tmp_path / "anchors.csv", tmp_path / "links.csv")
    for each in (network, again, Network.from_networkx(network.to_networkx())):
        assert each.hardware.anchor_radius == {"A": 2.5}


def test_a_negative_radius_is_refused(read):
    with pytest.raises(InputError, match="row 2: the radius of 'A' is negative"):
        read("id,x,y,radius\nA,0,0,-1\n")
    with pytest.raises(InputError, match="radius of 'A'"):
        Hardware(anchor_radius={"A": float("nan")})


def test_written_positions_serve_as_anchors_but_for_the_unsure(read, tmp_path):
    estimates = (
        Estimate.anchor("A", 0, 0),
        Estimate("B", Status.LOCATED, 5, 0, 0.25),
        Estimate("C", Status.AMBIGUOUS, 0, 5, 9, range_bias=0.5),
        Estimate.unlocated("D", "hears nobody"),
    )
    multihop.write_positions(Solution("", {e.id: e for e in estimates}), tmp_path / "a.csv")
    network = read()
    assert network.anchors == {"A": (0, 0), "B": (5, 0)}
    assert network.hardware == Hardware(range_bias={"C": 0.5}, anchor_radius={"B": 0.25})
    assert "2 of 4 rows are unlocated or ambiguous" in network.warnings[0]


@pytest.mark.usefixtures("read")
def test_links_are_read_without_anchors(tmp_path):
    network = Source(links=str(tmp_path / "l.csv"), dimensions=3).load_unanchored().network
    assert (network.ids, network.anchors) == (("A", "B", "C", "D", "n"), {})
    assert (network.links.range.tolist(), network.hardware.dimensions) == ([3, 4, 5, 6], 3)
