import math

import numpy as np
import pytest
import shapely
from click.testing import CliRunner
from sdf_text import (
    AHEAD,
    BALL,
    QUARTER,
    at,
    box,
    centres,
    include,
    link,
    model,
    polyline,
    save,
    walls,
)

from multihop import InputError, generate, load_scenario, read_truth
from multihop.cli import main
from multihop.io.worlds.sdf_files import read_xml
from multihop.io.worlds.sdf_worlds import read_world

CYLINDER = "<cylinder><radius>1</radius><length>4</length></cylinder>"
CAPSULE = "<capsule><radius>1</radius><length>4</length></capsule>"
FRAME = polyline("0 0", "4 0", "4 4", "0 4") + polyline("1 1", "3 1", "3 3", "1 3")


@pytest.mark.parametrize(
    ("shape", "angles", "height", "size", "bounds"),
    [
        (box("4 2 1"), f"0 0 {QUARTER}", 0.4, 8, (-1, -2, 1, 2)),
        (box("4 2 1"), f"{QUARTER} 0 {QUARTER}", 0.9, 4, (-0.5, -2, 0.5, 2)),
        (box("2 2 2"), f"0 {QUARTER / 2} 0", 2**0.5 - 0.5, 2, (-0.5, -1, 0.5, 1)),
        (CYLINDER, "0 0 0", 1.9, math.pi, (-1, -1, 1, 1)),
        (CYLINDER, f"0 {QUARTER} 0", 0.6, 6.4, (-2, -0.8, 2, 0.8)),
        (
            CYLINDER,
            f"0 {QUARTER / 2} 0",
            0.5,
            math.pi * 2**0.5,
            (0.5 - 2**0.5, -1, 0.5 + 2**0.5, 1),
        ),
        (BALL, "1 2 3", 0.6, math.pi * 0.64, (-0.8, -0.8, 0.8, 0.8)),
        (CAPSULE, "0 0 0", 2.6, math.pi * 0.64, (-0.8, -0.8, 0.8, 0.8)),
        (CAPSULE, f"{QUARTER} 0 0", 0, 8 + math.pi, (-1, -3, 1, 3)),
        (
            "<ellipsoid><radii>1 2 3</radii></ellipsoid>",
            f"0 {QUARTER} 0",
            0,
            6 * math.pi,
            (-3, -2, 3, 2),
        ),
        (
            "<cone><radius>2</radius><length>4</length></cone>",
            "0 0 0",
            1,
            math.pi / 4,
            (-0.5, -0.5, 0.5, 0.5),
        ),
        (FRAME, "0 0 0", 2.9, 12, (0, 0, 4, 4)),
        (FRAME, f"{QUARTER} 0 0", 2, 6, (0, -3, 4, 0)),
    ],
)
def test_a_solid_is_cut_at_the_sensors_height(world, shape, angles, height, size, bounds):
    area, warnings = world(model(link(shape, at(f"0 0 0 {angles}"))), height=height)
    assert area.obstacles.area == pytest.approx(size, rel=0.01)
    assert area.obstacles.bounds == pytest.approx(bounds, abs=0.02)
    assert not warnings


def test_floors_ceilings_and_visuals_are_no_obstacles(world):
    area, warnings = world(
        model(link("<plane><normal>0 0 1</normal><size>99 99</size></plane>")),
        model(link(box("9 9 1"), at("0 0 -0.5 0 0 0")), link(box("9 9 1"), at("0 0 3 0 0 0"))),
        model(f"<link name='v'><visual name='v'><geometry>{BALL}</geometry></visual></link>"),
    )
    assert area.obstacles.is_empty
    assert "nothing stands" in warnings[0]


TURNED = at(f"10 0 0 0 0 {QUARTER}")
FROM_F = at("3 0 0 0 0 0", "relative_to='f'")


@pytest.mark.parametrize(
    "content",
    [
        model(TURNED, model(link(inner=AHEAD))),
        model(at("10 0 0 0 0 90", "degrees='true'"), link(pose=AHEAD)),
        model(at("10 0 0 0 0 1 1", "rotation_format='quat_xyzw'"), link(pose=AHEAD)),
        model(FROM_F, link()) + f"<frame name='f'>{TURNED}</frame>",
        model(link(pose=at("7 7 0 0 0 0"), inner=FROM_F), f"<frame name='f'>{TURNED}</frame>"),
        model(
            link(pose=FROM_F), f"<frame name='f' attached_to='l'/><link name='l'>{TURNED}</link>"
        ),
        model(
            link(pose=FROM_F),
            f"<joint name='f'><child>l</child></joint><link name='l'>{TURNED}</link>",
        ),
        model(at("3 0 0 0 0 0", "relative_to='o::i::f'"), link())
        + model(TURNED, model("<frame name='f'/>", name="i"), name="o"),
        model(
            TURNED,
            link(),
            f"<frame name='f'>{at('-3 0 0 0 0 0')}</frame>",
            attributes="placement_frame='f'",
        ),
    ],
    ids=[
        "nested",
        "degrees",
        "quaternion",
        "frame",
        "collision",
        "attached",
        "joint",
        "scoped",
        "placement",
    ],
)
def test_every_way_to_give_a_pose_agrees(world, content):
    assert centres(world(content)[0]) == [(10, 3)]


def test_an_include_replaces_the_models_own_pose_and_may_merge(world, tmp_path):
    save(tmp_path / "models/post/model.sdf", model(at("0 20 0 0 0 0"), link(pose=AHEAD, name="f")))
    area, warnings = world(
        include("model://post"),
        include("model://post", "<name>b</name>", TURNED),
        include("post", "<name>c</name><placement_frame>f</placement_frame>", at("-5 0 0 0 0 0")),
        model(
            f"<include merge='true'><uri>model://post</uri>{AHEAD}</include>",
            link(pose=FROM_F),
            name="d",
        ),
    )
    assert (centres(area), warnings) == ([(-5, 0), (3, 20), (6, 0), (9, 0), (10, 3)], [])


@pytest.mark.parametrize(
    ("folder", "uri"),
    [
        ("worlds/models/post", "model://post"),
        ("elsewhere/post", "model://post"),
        ("worlds/parts/post", "file://parts/post"),
        (
            "home/.gz/fuel/fuel.example/us/models/a post/2",
            "https://fuel.example/1.0/Us/models/A%20Post",
        ),
        (
            "home/.gz/fuel/f.example/us/models/a%20post/2",
            "https://f.example/1.0/Us/models/A%20Post/2/",
        ),
        ("home/.gz/fuel/f%3A80/us/models/a%20%c3%a9/2", "http://f:80/Us//models/A É/tip"),
        ("models/post", "file://models/post"),
    ],
)
def test_models_are_found_where_gazebo_keeps_them(world, tmp_path, monkeypatch, folder, uri):
    monkeypatch.setenv("GZ_SIM_RESOURCE_PATH", f"{tmp_path}/none:{tmp_path}/elsewhere")
    save(tmp_path / folder / "new.sdf", model(link(pose=AHEAD)))
    save(tmp_path / folder / "old.sdf", model(link()))
    listing = "<model><sdf version='1.9'>old.sdf</sdf><sdf version='1.10'>new.sdf</sdf></model>"
    (tmp_path / folder / "model.config").write_text(listing)
    assert centres(world(include(uri))[0]) == [(3, 0)]


@pytest.mark.parametrize(
    ("content", "named"),
    [
        (include("https://fuel.example/1.0/Us/models/Table"), "Table is left out: it is online"),
        (include("model://absent"), "model://absent"),
        (model(link("<mesh><uri>meshes/gone.stl</uri></mesh>")), "meshes/gone.stl"),
        (model(link("<heightmap/>")), "<heightmap>"),
        (model(FROM_F, link(), name="adrift"), "'adrift' is left out: its frame 'f'"),
        (
            model(f"<link><visual><geometry>{BALL}</geometry></visual></link>", name="ghost"),
            "ghost",
        ),
        ("<population name='crowd'/>", "crowd"),
        (f"<state><model name='kept'>{TURNED}</model></state>", "<state>"),
    ],
)
def test_what_cannot_be_resolved_is_named(world, content, named):
    area, (warning,) = world(content, model(link(pose=AHEAD), name="kept"))
    assert named in warning
    assert centres(area) == [(3, 0)]


@pytest.mark.parametrize(
    "lost",
    [
        include("model://absent") * 3,
        include("model://hollow") * 3,
        model(link("<mesh><uri>gone.stl</uri></mesh>") * 2, link("<heightmap/>")),
        model(FROM_F, link() * 3),
    ],
    ids=["models", "within models", "shapes", "frames"],
)
def test_a_world_that_lost_most_of_its_geometry_is_refused(world, tmp_path, lost):
    save(tmp_path / "models/hollow/model.sdf", model(include("model://absent")))
    rest = model(link(pose=AHEAD), link("<plane/>"), name="kept")
    with pytest.raises(InputError, match=r"most of the world is missing: 3 of .* left out"):
        world(lost, rest, rest, bounds=(-9, -9, 9, 9))
    for area, warnings in (world(lost, rest * 3), world(lost, rest, partial=True)):
        assert centres(area) == [(3, 0)]
        assert "left out" in warnings[0]


def test_a_bare_floor_is_refused_if_anything_is_missing_unless_it_may_be_partial(tmp_path):
    floor = model(link(box("9 9 0.1")) * 2)
    path = save(tmp_path / "w.sdf", f"<world>{floor}{include('model://house')}</world>")
    with pytest.raises(InputError, match=r"area\.partial=true.*model://house"):
        load_scenario(path)
    assert load_scenario(path, {"area.partial": True}).area.obstacles.is_empty


def test_the_sun_and_the_ground_are_no_loss(world):
    stock = ("model://sun", "https://fuel.example/1.0/Us/models/Ground Plane", "model://absent")
    assert centres(world(*map(include, stock), model(link()))[0]) == [(0, 0)]


def test_a_model_without_a_name_is_no_frame_for_the_others(world):
    assert centres(world(model(TURNED, link(), name=""), model(link()))[0]) == [(0, 0), (10, 0)]


def test_xml_that_only_gazebo_accepts_is_read(tmp_path):
    body = model("<!-- a -- b --><gz:plugin>this & that</gz:plugin>", link(pose=AHEAD))
    (tmp_path / "m.sdf").write_text(f"\n<?xml version='1.0'?><sdf>{body}</sdf>", "utf-16")
    assert centres(read_world(tmp_path / "m.sdf", 0)[0]) == [(3, 0)]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (include("model://a"), "an include cycle: a/model.sdf -> b/model.sdf -> a/model.sdf"),
        (include("model://twice0"), "more than the limit"),
        (f"<frame name='f'>{FROM_F}</frame>", "a cycle"),
        ("<a>" * 200, "nested deeper"),
        (model("\n", at("1 2 3")), "line 2: <pose> must hold 6 finite numbers"),
        (model(link(box("1 nan 1"))), "<size> must hold 3 finite numbers"),
        (model(link(box("1 -1 1"))), "cannot be negative"),
        ("<model>", "not valid XML"),
        ("", "needs 'bounds'"),
    ],
)
def test_a_broken_world_is_refused(world, tmp_path, content, message):
    save(tmp_path / "models/a/model.sdf", model(include("model://b")))
    save(tmp_path / "models/b/model.sdf", model(include("model://a")))
    for level in range(30):
        save(tmp_path / f"models/twice{level}/model.sdf", model(include(f"twice{level + 1}") * 2))
    with pytest.raises(InputError, match=message):
        world(content)


def test_entities_are_refused(tmp_path):
    (tmp_path / "w.sdf").write_text('<!DOCTYPE sdf [<!ENTITY a "b">]><sdf><world>&a;</world></sdf>')
    with pytest.raises(InputError, match="entities"):
        read_world(tmp_path / "w.sdf", 0)


def room(side, door=0.0):
    half = side / 2
    jambs = [(sign * (half + door / 2) / 2, -half, half - door / 2, 0.2) for sign in (-1, 1)]
    return walls((0, half, side, 0.2), (half, 0, 0.2, side), (-half, 0, 0.2, side), *jambs)


@pytest.mark.parametrize(("side", "door"), [(2, 0), (10, 1.5), (40, 6)])
def test_sensors_stay_indoors_unless_bounds_say_otherwise(world, side, door):
    points = np.array([(0.0, 0.0), (0.0, -side / 2 - 1)])
    assert world(room(side, door))[0].contains(points).tolist() == [True, False]
    assert world(room(side, door), bounds=(-side, -side, side, side))[0].contains(points).all()


def test_a_sealed_pocket_holds_no_sensors(world):
    assert world(room(20), room(2))[0].contains(np.array([(0, 0), (5, 5)])).tolist() == [
        False,
        True,
    ]


def test_walls_are_counted_but_not_the_one_that_a_device_hangs_on(world):
    area, _ = world(walls((2, 0, 0.2, 4), (4, 0, 0.2, 4), (4.3, 0, 0.2, 4), (6, 0, 1, 4)))
    ends = np.array([(1.0, 0), (1.9, 0), (3, 1), (5, -1), (9, 0), (9, 30)])
    assert area.walls_between(np.zeros_like(ends), ends, 9).tolist() == [0, 0, 1, 2, 3, 0]
    assert area.walls_between(ends, np.zeros_like(ends), 2).tolist() == [0, 0, 1, 2, 2, 0]


def test_in_the_building_no_link_crosses_a_wall_and_a_robot_fits_every_door():
    field = generate("building")
    area, pairs = field.scenario.area, field.network.pairs
    points = np.array(list(field.truth.values()))
    lines = shapely.linestrings(np.stack([points[pairs.source], points[pairs.target]], axis=1))
    assert not shapely.intersects(area.obstacles, lines).any()
    assert area.free.buffer(-0.6).geom_type == "Polygon"


def test_without_a_radio_range_the_walls_are_allowed_for():
    field = generate(load_scenario("square", {"area.world": "building", "radio.connectivity": 12}))
    assert 2 * len(field.network.pairs) / 200 == pytest.approx(12, rel=0.2)


def test_generate_writes_the_sensors_as_a_model_and_a_picture(tmp_path):
    sdf, plot = tmp_path / "sensors.sdf", tmp_path / "field.png"
    arguments = ["generate", "building", "--out", tmp_path, "--set", "area.height=1.5"]
    assert CliRunner().invoke(main, [*arguments, "--sdf", sdf, "--plot", plot]).exit_code == 0
    links = read_xml(sdf).first("model").all("link")
    poses = {link.get("name"): link.first("pose").numbers(6)[:3] for link in links}
    truth = read_truth(tmp_path / "nodes.csv")
    assert poses == {f"sensor_{n}": pytest.approx([*p, 1.5], abs=1e-6) for n, p in truth.items()}
    assert plot.read_bytes().startswith(b"\x89PNG")
