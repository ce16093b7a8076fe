import math
import sys

import numpy as np
import pytest
from sdf_text import (
    AHEAD,
    centres,
    include,
    link,
    model,
    save,
)

from multihop import InputError

CORNERS = [(x, y, z) for x in (-1, 1) for y in (-1, 1) for z in (-1, 1)]
SIDES = [(0, 1, 3, 2), (4, 6, 7, 5), (0, 4, 5, 1), (2, 3, 7, 6), (0, 2, 6, 4), (1, 5, 7, 3)]
CUBE = "<instance_geometry url='#cube'/>"


def words(rows):
    return " ".join(str(value) for row in rows for value in row)


def collada(nodes, unit="meter='1'", libraries=""):
    axes = "".join(f"<param name='{axis}' type='float'/>" for axis in "XYZ")
    return f"""<COLLADA xmlns='http://www.collada.org/2005/11/COLLADASchema' version='1.4.1'>
    <asset><!-- <unit meter='9'/> --><unit {unit}/><up_axis>Y_UP</up_axis></asset>{libraries}
    <library_geometries><geometry id='cube'><mesh>
      <source id='s'><float_array id='a' count='24'>{words(CORNERS)}</float_array>
        <technique_common><accessor source='#a' count='8' stride='3'>{axes}</accessor>
        </technique_common></source>
      <vertices id='v'><input semantic='POSITION' source='#s'/></vertices>
      <polylist count='6'><input semantic='VERTEX' source='#v' offset='0'/>
        <vcount>4 4 4 4 4 4</vcount><p>{words(SIDES)}</p></polylist>
      <lines count='1'><input semantic='VERTEX' source='#v' offset='0'/><p>0 7</p></lines>
    </mesh></geometry></library_geometries>
    <library_visual_scenes><visual_scene id='all'>{nodes}</visual_scene></library_visual_scenes>
    <scene><instance_visual_scene url='#all'/></scene></COLLADA>"""


def node(name, x, content=CUBE):
    named = f"name='{name}'" if name else ""
    return f"<node id='n{x}' {named}><translate>{x} 0 0</translate>{content}</node>"


def obj_cube(header, x, first):
    points = "".join(f"v {a + x} {b} {c}\n" for a, b, c in CORNERS)
    faces = "".join(f"f {' '.join(f'{first + i}//1' for i in side)}\n" for side in SIDES)
    return f"{header}\n{points}vn 0 0 1\n{faces}"


@pytest.fixture
def mesh(world, tmp_path):
    pytest.importorskip("trimesh")
    pytest.importorskip("collada")

    def read(name, content, part="", centred=False):
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
        sub = f"<submesh><name>{part}</name><center>{centred}</center></submesh>"
        return world(model(link(f"<mesh><uri>../{name}</uri>{sub}</mesh>")))

    return read


@pytest.mark.parametrize("metres", ["0.01", "1.0e-02", "1E-002", " +.01 "])
def test_a_collada_mesh_is_read_in_its_own_unit(mesh, metres):
    area, warnings = mesh("m.DAE", collada(node("a", 300), f"meter='{metres}' name='cm'"))
    assert area.obstacles.bounds == pytest.approx((2.99, -0.01, 3.01, 0.01))
    assert not warnings


@pytest.mark.parametrize(
    ("part", "places"),
    [("", [0, 4, 10, 20, 30]), ("Wall", [0, 4]), ("Door", [10]), ("Post", [20, 30])],
)
def test_a_collada_submesh_is_what_the_nearest_named_node_holds(mesh, part, places):
    post = "<instance_node url='#n1'/>"
    nodes = node("Wall", 0, CUBE + node("", 4) + node("Door", 10))
    nodes += node("Left", 19, post) + node("Right", 29, post)
    library = f"<library_nodes>{node('Post', 1)}</library_nodes>"
    area, warnings = mesh("m.dae", collada(nodes, libraries=library), part)
    assert (centres(area), warnings) == ([(x, 0) for x in places], [])
    assert area.obstacles.area == pytest.approx(4 * len(places))


def test_a_broken_material_costs_no_shape_and_a_broken_shape_is_named(mesh):
    painted = """<instance_geometry url='#cube'><bind_material><technique_common><instance_material
        symbol='s' target='#gone'/></technique_common></bind_material></instance_geometry>"""
    nodes = node("a", 5, painted) + node("b", 9, "<instance_geometry url='#lost'/>")
    area, (warning,) = mesh("m.dae", collada(nodes))
    assert centres(area) == [(5, 0)]
    assert "#lost" in warning


@pytest.mark.parametrize("firsts", [(1, 9, 17), (-8, -8, -8)], ids=["absolute", "relative"])
@pytest.mark.parametrize(
    ("part", "places"),
    [("", [0, 5, 10]), ("Wall", [0]), ("Back door", [5]), ("Top", [10]), ("Desk", [10])],
)
def test_an_obj_submesh_is_the_object_or_group_of_that_name(mesh, part, places, firsts):
    text = "".join(map(obj_cube, ("o Wall", "o Back door", "o Desk\ng Top"), (0, 5, 10), firsts))
    area, warnings = mesh("m.obj", text, part)
    assert (centres(area), warnings) == ([(x, 0) for x in places], [])
    assert area.obstacles.area == pytest.approx(4 * len(places))


def test_a_gltf_submesh_is_named_by_its_node_and_can_be_centred(mesh):
    import trimesh

    scene = trimesh.Scene()
    for name, x in (("Wall", 5), ("Door", 9)):
        shift = trimesh.transformations.translation_matrix((x, 0, 0))
        scene.add_geometry(trimesh.creation.box(), node_name=name, transform=shift)
    data = scene.export(file_type="glb")
    assert centres(mesh("m.glb", data, "Door")[0]) == [(9, 0)]
    assert centres(mesh("m.glb", data, "Door", centred=True)[0]) == [(0, 0)]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("m.obj", obj_cube("o Walls", 0, 1), "no part 'Wall': did you mean 'Walls'"),
        ("m.obj", "v 1 2 3\nv 1,5 2 3", "line 2 is 'v 1,5 2 3'"),
        ("m.obj", obj_cube("o Wall", math.nan, 1), "not finite"),
        ("m.obj", "v 1 2 3", "no triangles"),
        ("m.dae", collada(node("Wall", 0), "meter='0'"), "its unit is 0 m"),
        ("m.dae", "<!DOCTYPE a [<!ENTITY b 'c'>]>" + collada(""), "entities"),
    ],
    ids=["part", "number", "nan", "points", "unit", "entities"],
)
def test_a_mesh_that_cannot_be_used_says_why(mesh, name, content, message):
    with pytest.raises(InputError, match=message):
        mesh(name, content, "Wall")


def test_a_mesh_is_found_from_the_parent_of_its_models_folder(world, tmp_path, monkeypatch):
    pytest.importorskip("trimesh")
    shape = "<mesh><uri>file://models/crate/meshes/m.obj</uri></mesh>"
    folder = save(tmp_path / "shop/models/crate/model.sdf", model(link(shape))).parent
    (folder / "meshes").mkdir()
    (folder / "meshes/m.obj").write_text(obj_cube("", 5, 1))
    assert centres(world(include("../shop/models/crate"))[0]) == [(5, 0)]
    monkeypatch.setenv("GAZEBO_MODEL_PATH", f"{folder.parent}/")
    assert centres(world(model(link(shape)))[0]) == [(5, 0)]


@pytest.mark.parametrize("kind", ["stl", "obj", "glb"])
def test_a_mesh_is_scaled_and_cut(world, tmp_path, kind):
    trimesh = pytest.importorskip("trimesh")
    trimesh.creation.annulus(2, 3, height=2, sections=64).export(tmp_path / f"ring.{kind}")
    mesh = f"<mesh><uri>../ring.{kind}</uri><scale>-2 2 1</scale></mesh>"
    area, warnings = world(model(link(mesh, AHEAD)))
    assert (centres(area), warnings) == ([(3, 0)], [])
    assert area.obstacles.area == pytest.approx(20 * math.pi, rel=0.01)
    assert area.free.area == pytest.approx(16 * math.pi, rel=0.01)


@pytest.mark.parametrize("shell", ["solid", "roofless", "facing inwards"])
def test_the_shell_of_a_building_is_hollow(world, tmp_path, shell):
    mesh = pytest.importorskip("trimesh").creation.box((8, 6, 3))
    if shell == "roofless":
        mesh.update_faces(mesh.face_normals[:, 2] < 0.5)
    if shell == "facing inwards":
        mesh.invert()
    mesh.export(tmp_path / "shell.stl")
    area, _ = world(model(link("<mesh><uri>../shell.stl</uri></mesh>")))
    assert area.contains(np.zeros((1, 2)))[0] == (shell != "solid")
    assert area.obstacles.bounds == pytest.approx((-4, -3, 4, 3), abs=0.02)


def test_without_the_mesh_library_the_warning_says_what_to_install(world, tmp_path, monkeypatch):
    monkeypatch.setitem(sys.modules, "trimesh", None)
    (tmp_path / "m.stl").touch()
    assert "[mesh]" in world(model(link("<mesh><uri>../m.stl</uri></mesh>"), link()))[1][0]
