import pytest


@pytest.fixture(autouse=True)
def short_search(monkeypatch):
    monkeypatch.setattr("multihop.planning.constants.MOVES", (40, 40))
    monkeypatch.setattr("multihop.planning.constants.SPOTS", (300, 300))
