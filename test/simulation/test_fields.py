import networkx as nx
import numpy as np
import pytest
import shapely

from multihop import InputError, Link, Network, generate, load_scenario


def field_of(seed=1, **overrides):
    dotted = {key.replace("__", "."): value for key, value in overrides.items()}
    return generate(load_scenario("square", {"connected": False, **dotted}), seed)


def points_of(field):
    return np.array(list(field.truth.values()))


def true_lengths(field):
    points, links = points_of(field), field.network.links
    return np.linalg.norm(points[links.source] - points[links.target], axis=1)


def test_a_seed_repeats_its_field_and_no_other():
    first, again, other = field_of(4), field_of(4), field_of(5)
    assert first.truth == again.truth != other.truth
    assert np.array_equal(first.network.links.range, again.network.links.range)


@pytest.mark.parametrize("layout", ["uniform", "uneven", "grid"])
@pytest.mark.parametrize("shape", ["square", "c", "s", "h", "o"])
def test_sensors_stand_in_free_space(shape, layout):
    field = field_of(area__shape=shape, deployment=layout)
    assert len(field.truth) == 200
    assert field.scenario.area.contains(points_of(field)).all()


def test_a_polygon_keeps_its_hole_empty():
    hole = [[20, 20], [60, 20], [20, 60]]
    field = field_of(area={"polygon": [[0, 0], [150, 0], [0, 150]], "holes": [hole]})
    x, y = points_of(field).T
    assert (x + y <= 150).all()
    assert not shapely.contains_xy(shapely.Polygon(hole), x, y).any()


def test_uneven_deployments_follow_their_density():
    east = points_of(field_of(nodes=4000, radio__range=2, deployment="uneven"))[:, 0] > 100
    assert east.mean() == pytest.approx(0.65, abs=0.03)
    region = {"polygon": [[0, 0], [100, 0], [100, 200], [0, 200]], "density": 3}
    west = points_of(field_of(nodes=4000, radio__range=2, deployment__regions=[region]))[:, 0] < 100
    assert west.mean() == pytest.approx(0.75, abs=0.03)


@pytest.mark.parametrize(
    ("placement", "holds"),
    [
        ("corners", lambda a: len(np.unique(a.round(), axis=0)) == 4 and np.ptp(abs(a - 100)) < 1),
        ("perimeter", lambda a: (abs(a - 100).max(axis=1) > 99).all()),
        ("clustered", lambda a: (abs(a - (0, 200)) <= 60).all()),
        ("tip", lambda a: (abs(a - (200, 200)) <= 60).all()),
        ("spread", lambda a: np.sort(np.linalg.norm(a[:, None] - a, axis=2))[:, 1].min() > 80),
    ],
)
def test_anchors_stand_where_the_placement_says(placement, holds):
    field = field_of(anchors={"count": 4, "placement": placement})
    assert holds(np.array(list(field.network.anchors.values())))


def test_given_anchor_positions_are_kept():
    field = field_of(anchors={"positions": [[1, 2], [30, 4], [5, 60]]})
    assert list(field.network.anchors.values()) == [(1, 2), (30, 4), (5, 60)]
    assert len(field.truth) == 200


def test_a_disk_radio_links_exactly_the_pairs_in_range():
    field = field_of()
    expected = nx.random_geometric_graph(200, 25.6, pos=dict(enumerate(points_of(field))))
    links = field.network.links
    assert set(zip(links.source, links.target, strict=True)) == set(expected.edges)


def test_doi_blurs_the_edge_of_the_disk():
    disk, blurred = true_lengths(field_of()), true_lengths(field_of(radio__doi=0.2))
    assert 25.6 < blurred.max() <= 1.2 * 25.6
    assert (blurred < 0.8 * 25.6).sum() == (disk < 0.8 * 25.6).sum()
    assert (blurred < 25.6).sum() < len(disk)


def test_connectivity_sets_the_range():
    assert len(field_of(radio__connectivity=15).network.links) == 1500


def test_holes_block_or_lengthen_links_only_when_asked():
    def crossing(walls):
        field = field_of(area__shape="s", radio={"range": 80, "walls": walls}, ranging__size=0)
        points, links = points_of(field), field.network.links
        walls = field.scenario.area.walls_between(points[links.source], points[links.target], 9)
        return (links.range - true_lengths(field))[walls > 0]

    assert len(crossing("open")) > len(crossing("attenuate")) > len(crossing("block")) == 0
    assert crossing("attenuate").min() > 0.1


@pytest.mark.parametrize("noise", ["none", "uniform", "gaussian", "absolute"])
def test_ranges_have_the_error_that_devices_are_told(noise):
    field = field_of(ranging={"noise": noise, "size": 0.1})
    lengths = true_lengths(field)
    told = field.network.hardware.range_error.deviation(lengths)
    actual = field.network.links.range - lengths
    assert np.sqrt(np.mean(actual**2)) == pytest.approx(np.sqrt(np.mean(told**2)), rel=0.1)


def test_rssi_follows_the_path_loss_law():
    field = field_of(ranging={"noise": "rssi", "size": 2, "power": -40, "exponent": 2.5})
    slope, power = np.polyfit(np.log10(true_lengths(field)), field.network.links.rssi, 1)
    assert (slope, power) == pytest.approx((-25, -40), abs=1)
    assert field.network.measure == "rssi"


def test_a_field_that_cannot_connect_is_refused():
    with pytest.raises(InputError, match="none of 200 fields was connected"):
        field_of(connected=True, nodes=20, radio__range=1)


def test_repeated_samples_pool_to_their_median_without_the_negative_ones():
    samples = [("a", "b", 5.0), ("b", "a", 5.2), ("a", "b", 90.0), ("a", "b", -1.0), ("a", "a", 1)]
    network = Network.from_links({}, [Link(*sample) for sample in samples])
    assert network.pairs.range.tolist() == [5.2]
