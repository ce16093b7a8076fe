import math

import pytest

import multihop

CORNERS = "id,x,y\nA0,0,0\nA1,10,0\nA2,10,8\nA3,0,8\n"


@pytest.fixture
def read_log_text(tmp_path):
    """Reads a text of links, by default with an anchor in each corner of a room."""

    def read(links, anchors=CORNERS, reader=multihop.read_network, name="links.txt", **options):
        (tmp_path / "anchors.csv").write_text(anchors, encoding="utf-8")
        (tmp_path / name).write_text(links, encoding="utf-8")
        return reader(tmp_path / "anchors.csv", tmp_path / name, **options)

    return read


@pytest.fixture
def readings():
    """Lists a network's samples of one quantity, after their ends."""

    def of(network, quantity="range"):
        links = network.links
        rows = zip(links.source, links.target, getattr(links, quantity).tolist(), strict=True)
        ids = network.ids
        return [(ids[a], ids[b], None if math.isnan(v) else round(v, 6)) for a, b, v in rows]

    return of
