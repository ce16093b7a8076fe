import math

import numpy as np
import pytest
import shapely
import yaml
from PIL import Image

from multihop import InputError, generate, load_scenario
from multihop.io.worlds.nav2_maps import read_map


@pytest.fixture
def saved(tmp_path):
    def save(pixels, name="map.pgm", dtype=np.uint8, **keys):
        Image.fromarray(np.array(pixels, dtype=dtype)).save(tmp_path / name)
        usual = {"image": name, "resolution": 1, "origin": [0, 0, 0], "negate": 0}
        content = {**usual, "occupied_thresh": 0.65, "free_thresh": 0.196, **keys}
        (tmp_path / "map.yaml").write_text(yaml.safe_dump(content))
        return tmp_path / "map.yaml"

    return save


def cells(path, count):
    area, _ = read_map(path)
    points = shapely.points(np.arange(count) + 0.5, 0.5)
    return "".join(
        "." if area.free.contains(p) else "#" if area.obstacles.contains(p) else "?" for p in points
    )


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({}, "#???.."),
        ({"free_thresh": 0.25}, "#??..."),
        ({"negate": 1}, ".??###"),
        ({"negate": True, "occupied_thresh": 0.3}, ".#####"),
        ({"mode": "scale"}, "#??..."),
        ({"mode": "raw"}, ".#????"),
    ],
)
@pytest.mark.parametrize("name", ["map.pgm", "map.png"])
def test_shades_mean_what_they_do_to_map_server(saved, name, keys, expected):
    assert cells(saved([[0, 100, 128, 205, 254, 255]], name, **keys), 6) == expected


def test_transparent_cells_are_unknown_and_16_bits_are_scaled(saved):
    rgba = [[(0, 0, 0, 255), (0, 0, 0, 0), (255, 255, 255, 128), (255, 255, 255, 255)]]
    assert cells(saved(rgba, "map.png"), 4) == "#??."
    assert cells(saved([[300, 32768, 65535]], "map.png", np.uint16), 3) == "#?."


def test_the_origin_is_the_pose_of_the_bottom_left_corner(saved):
    area, _ = read_map(
        saved([[0, 255, 255], [255] * 3], resolution=0.5, origin=[10, 20, math.pi / 2])
    )
    assert area.obstacles.bounds == pytest.approx((9, 20, 9.5, 20.5))
    assert area.bounds == pytest.approx((9, 20, 10, 21.5))


def test_the_outlines_of_a_noisy_map_are_exact_and_valid(saved):
    occupied = np.random.default_rng(1).random((40, 50)) < 0.45
    area, _ = read_map(saved(np.where(occupied, 0, 255)))
    rows, columns = np.indices(occupied.shape)
    assert area.obstacles.is_valid
    assert (shapely.contains_xy(area.obstacles, columns + 0.5, 39.5 - rows) == occupied).all()


def test_sensors_keep_to_free_cells_and_walls_block_or_lengthen_links(saved):
    pixels = np.full((20, 40), 254)
    pixels[:, 20], pixels[:, 30:] = 0, 205
    path = saved(pixels, resolution=0.25)
    for walls, crosses in (("block", False), ("attenuate", True)):
        field = generate(load_scenario(path, {"radio.walls": walls, "ranging.noise": "none"}))
        points, links = np.array(list(field.truth.values())), field.network.links
        x = points[:, 0]
        assert ((x < 5) | ((x > 5.25) & (x < 7.5))).all()
        through = (x[links.source] < 5) != (x[links.target] < 5)
        excess = links.range - np.hypot(*(points[links.source] - points[links.target]).T)
        assert through.any() == crosses
        assert ((excess > 0.1) == through).all()


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"image": "mop.pgm"}, "does not exist: did you mean 'map.pgm'"),
        ({"image": "map.yaml"}, "no PGM or PNG"),
        ({"resolution": None}, "no 'resolution'"),
        ({"resolution": 0}, "at least"),
        ({"origin": [0, 0]}, "x, y, yaw"),
        ({"mode": "ternary"}, "did you mean 'trinary'"),
        ({"negate": 1}, "no cell is free"),
    ],
)
def test_a_broken_map_is_refused(saved, keys, message):
    with pytest.raises(InputError, match=rf"map\.yaml: .*{message}"):
        read_map(saved([[255]], **keys))


def test_a_picture_of_absurd_size_is_refused_before_it_is_decoded(saved, tmp_path):
    path = saved([[255]])
    (tmp_path / "map.pgm").write_bytes(b"P5 13000 13000 255 ")
    with pytest.raises(InputError, match="limit"):
        read_map(path)


@pytest.mark.parametrize(("yaw", "warned"), [(0, False), (2 * math.pi, False), (-0.02, True)])
def test_a_turned_origin_draws_a_warning_that_nav2_ignores_it(saved, yaw, warned):
    _, warnings = read_map(saved([[255]], origin=[0, 0, yaw]))
    assert ["AMCL ignore" in warning for warning in warnings] == [True] * warned


def test_what_the_robot_never_saw_holds_no_sensors_whatever_the_threshold(saved):
    assert cells(saved([[205, 205, 254, 254, 0, 205]], free_thresh=0.25), 6) == "??..#?"
    assert cells(saved([[0, 205, 205]], free_thresh=0.25), 3) == "#.."


@pytest.mark.parametrize("resolution", [0.05, 0.06])
def test_a_gap_in_a_scanned_outline_is_no_door(saved, resolution):
    pixels = np.full((200, 200), 254)
    pixels[4, :], pixels[4, ::9] = 0, 254  # An outer wall, with a strip of the outdoors behind it.
    for left, gap in ((40, 4), (120, 14)):  # A crate, and a closet.
        pixels[50:80, left : left + 30] = 0
        pixels[51:79, left + 1 : left + 29] = pixels[50, left + 5 : left + 5 + gap] = 254
    area, _ = read_map(saved(pixels, resolution=resolution))
    points = resolution * np.array([(100, 198), (55, 135), (135, 135), (0, 0), (200, 195)])
    assert area.contains(points).tolist() == [False, False, True, True, True]


def test_a_maze_of_narrow_lanes_keeps_them(saved):
    pixels = np.full((20, 40), 254)
    pixels[4::5, 3:] = 0
    area, _ = read_map(saved(pixels, resolution=0.05))
    assert area.free.area == pytest.approx(np.count_nonzero(pixels) * 0.05**2)
