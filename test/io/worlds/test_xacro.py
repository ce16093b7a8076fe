import pytest
from sdf_text import (
    at,
    centres,
    include,
    link,
    model,
    save,
)

from multihop import InputError, load_scenario
from multihop.io.worlds import sdf_files

POST = f"<xacro:macro name='post' params='x'>{model(at('${2*x} 0 0 0 0 0'), link())}</xacro:macro>"


@pytest.mark.parametrize("name", ["w.sdf.xacro", "w.XACRO", "w.sdf"])
def test_macros_are_expanded_whatever_the_file_is_called(tmp_path, name):
    content = f"""{POST}<xacro:arg name='far' default='true'/><xacro:post x='2'/>
        <xacro:if value='$(arg far)'><xacro:post x='5'/></xacro:if>
        <xacro:unless value='$(arg far)'><xacro:post x='7'/></xacro:unless>"""
    scenario = load_scenario(save(tmp_path / name, f"<world>{content}</world>"))
    assert centres(scenario.area) == [(4, 0), (10, 0)]


@pytest.mark.parametrize("folder", ["../parts", "$(find my_site)/parts"])
def test_macros_come_from_other_files_and_serve_included_models(world, tmp_path, folder):
    (tmp_path / "package.xml").write_text("<package><name>my_site</name></package>")
    (tmp_path / "parts").mkdir()
    (tmp_path / "parts/post.xacro").write_text(f"<sdf xmlns:xacro='xacro'>{POST}</sdf>")
    content = f"<xacro:include filename='{folder}/post.xacro'/><xacro:post x='2'/>"
    save(tmp_path / "worlds/post.sdf", content)
    area, (warning,) = world(include("post.sdf"), "<xacro:include filename='rooms/*.xacro'/>")
    assert centres(area) == [(4, 0)]
    assert "matched no files" in warning


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("<xacro:pots x='1'/>", "unknown macro name: xacro:pots"),
        ("<xacro:post x='$(arg size)'/>", "Undefined substitution argument size"),
        ("<xacro:include filename='$(find absent)/a'/>", "'absent' is not found"),
        ("<xacro:post x='far'/>", "with its macros expanded: <pose> must hold 6"),
        ("<xacro:macro name='a'><xacro:a/></xacro:macro><xacro:a/>", "recursion"),
    ],
)
def test_a_broken_macro_is_refused(world, content, message):
    with pytest.raises(InputError, match=message):
        world(POST, content)


def test_macros_that_never_end_are_stopped(world, monkeypatch):
    monkeypatch.setattr(sdf_files, "MAX_XACRO_SECONDS", 0.2)
    with pytest.raises(InputError, match="limit"):
        world(POST, "<xacro:post x='${python.sum(python.range(10**15))}'/>")
