import numpy as np
import pytest
import shapely
from shapely.affinity import rotate

from multihop.numerics.areas import Area


def room(door):
    walls = shapely.box(-0.1, -0.1, 7.1, 5.1) - shapely.box(0, 0, 7, 5)
    return walls - shapely.box(4, -1, 4 + door, 1)


@pytest.mark.parametrize("angle", [0, 30])
@pytest.mark.parametrize("door", [0.9, 1.6, 2.4])
@pytest.mark.parametrize(
    "furniture",
    [
        [(4, 1, 6, 1.5), (2.5, 0.5, 3, 1), (1.5, 2.5, 2, 3), (4, 3, 5, 3.5)],
        [(x, y, x + 0.4, y + 0.4) for x in (1, 2.5, 4, 5.5) for y in (0.6, 2, 3.5)],
        [(1, 6, 5, 6.5)],
    ],
    ids=["by the door", "all over", "behind the house"],
)
def test_furniture_takes_nothing_but_its_own_place_from_a_room(furniture, door, angle):
    walls = rotate(room(door), angle, (0, 0))
    things = rotate(shapely.union_all([shapely.box(*box) for box in furniture]), angle, (0, 0))
    empty, furnished = Area.among(walls).free, Area.among(walls | things).free
    assert empty.area == pytest.approx(35, abs=0.3)
    assert (furnished ^ (empty - things)).area < 0.05


@pytest.mark.parametrize(
    "boxes",
    [
        [(x, y, x + 0.5, y + 0.5) for x in range(0, 10, 2) for y in range(0, 10, 2)],
        [(x, 0, x + 1, 20) for x in range(0, 12, 3)],
    ],
    ids=["pillars", "shelves"],
)
def test_things_that_merely_stand_close_are_no_building(boxes):
    area = Area.among(shapely.union_all([shapely.box(*box) for box in boxes]))
    assert area.contains(np.array([(-1, -1), (1.5, 1.5)])).all()
