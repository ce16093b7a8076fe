import pytest

from multihop import InputError, generate, load_scenario
from multihop.io.scenarios.files import built_in_scenarios


@pytest.fixture
def load(tmp_path):
    def load_text(text, encoding="utf-8"):
        (tmp_path / "field.yaml").write_bytes(text.encode(encoding))
        return load_scenario(tmp_path / "field.yaml")

    return load_text


def doubling(levels):
    return "a0: &a0 [1, 1]\n" + "".join(
        f"a{n + 1}: &a{n + 1} [*a{n}, *a{n}]\n" for n in range(levels)
    )


@pytest.mark.parametrize("name", built_in_scenarios())
def test_every_built_in_scenario_generates_a_field(name):
    field = generate(name)
    assert len(field.network.pairs) > len(field.network.ids)
    assert field.scenario.warnings == ()


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_yaml_may_be_saved_in_any_usual_encoding(load, encoding):
    assert load("# Café\r\nnodes:\xa050\r\n", encoding).nodes == 50


def test_numbers_are_decimal(load):
    scenario = load("seed: 010\nnodes: 1e2\nradio: {range: '25.5'}")
    assert (scenario.seed, scenario.nodes, scenario.radio.range) == (10, 100, 25.5)


def test_aliases_and_merges_work(load):
    scenario = load("events:\n- &first {at: 1, stop: 3}\n- {<<: *first, at: 2}")
    assert [(event.at, event.devices) for event in scenario.events] == [(1, ("3",)), (2, ("3",))]


def test_no_ranging_differs_from_ranging_without_noise():
    assert generate({"ranging": "none"}).network.measure == "none"
    assert generate({"ranging": {"noise": "none"}}).network.measure == "range"


def test_an_override_keeps_the_rest_of_a_short_form():
    scenario = load_scenario(
        {"area": "o", "anchors": 5}, {"area.size": 10, "anchors.placement": "tip"}
    )
    assert (scenario.area.free.area, scenario.anchors.count) == (pytest.approx(84), 5)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("radio: {rnage: 3}", "radio: unknown key 'rnage': did you mean 'range'"),
        ("Nodes: 3", "did you mean 'nodes'"),
        ("nodes: 5\nseed: 1\nnodes: 6", "line 3: the key 'nodes' is repeated from line 1"),
        ("radio: {range: 25,6}", "decimals with a point"),
        ("radio:\n\trange: 3", "line 2: .* tab"),
        ("radio: {range: .nan}", "finite number"),
        ("radio: {range: 1:30}", "finite number"),
        ("seed: 2026-13-45", "finite number"),
        ("connected: !!bool maybe", "does not fit its tag"),
        ("nodes: !!python/name:os.getcwd", "line 1"),
        ("nodes: 100001", "at most 100,000"),
        ("area: {shape: c, world: x.sdf}", "not both"),
        ("area: {world: building, bounds: [0, 0, -1, 5]}", "x_min"),
        (
            "area: {world: building}\nanchors: [[0, 5], [1, 1], [2, 2]]",
            r"\[0, 5\] is inside a wall",
        ),
        ("- 1", "must be a mapping"),
        ("# nothing", "empty"),
        ("a: &a [*a]", "contains itself"),
        pytest.param("[" * 200, "nested deeper than the limit", id="nesting"),
        pytest.param(doubling(40), "limit of 1,000,000 values", id="alias bomb"),
    ],
)
def test_a_fault_is_refused_with_its_file_and_cause(load, text, message):
    with pytest.raises(InputError, match=rf"field\.yaml.*{message}"):
        load(text)


@pytest.mark.parametrize("given", ["survey", "survey/links.csv"])
def test_measurements_in_place_of_a_scenario_point_to_their_options(tmp_path, given):
    (tmp_path / "survey").mkdir()
    (tmp_path / "survey" / "links.csv").write_text("source,target\na,b\n")
    with pytest.raises(InputError, match="--anchors FILE --links FILE"):
        load_scenario(tmp_path / given)


def test_a_folder_of_measurements_does_not_hide_a_built_in_name(tmp_path, monkeypatch):
    (tmp_path / "c").mkdir()
    (tmp_path / "c" / "links.csv").touch()
    monkeypatch.chdir(tmp_path)
    assert load_scenario("c").name == "c"
