import pytest
from sdf_text import save

from multihop.io.worlds.sdf_uris import PATH_VARIABLES
from multihop.io.worlds.sdf_worlds import read_world


@pytest.fixture
def world(tmp_path, monkeypatch):
    for variable in (*PATH_VARIABLES, "GZ_FUEL_CACHE_PATH", "IGN_FUEL_CACHE_PATH"):
        monkeypatch.delenv(variable, raising=False)
    monkeypatch.setenv("HOME", str(tmp_path / "home"))

    def read(*content, height=0.0, bounds=None, partial=False):
        path = save(tmp_path / "worlds/w.world", f"<world name='w'>{''.join(content)}</world>")
        return read_world(path, height, bounds, partial)

    return read
