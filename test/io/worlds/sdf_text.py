"""Pieces of SDF for the tests of worlds."""

import math

import shapely

BALL = "<sphere><radius>1</radius></sphere>"
AHEAD = "<pose>3 0 0 0 0 0</pose>"
QUARTER = math.pi / 2


def box(size):
    return f"<box><size>{size}</size></box>"


def link(shape=BALL, pose="", name="link", inner=""):
    collision = f"<collision name='c'>{inner}<geometry>{shape}</geometry></collision>"
    return f"<link name='{name}'>{pose}{collision}</link>"


def at(values, attributes=""):
    return f"<pose {attributes}>{values}</pose>"


def model(*content, name="m", attributes=""):
    return f"<model name='{name}' {attributes}>{''.join(content)}</model>"


def include(uri, *content):
    return f"<include><uri>{uri}</uri>{''.join(content)}</include>"


def walls(*boxes):
    return model(*(link(box(f"{w} {d} 2"), at(f"{x} {y} 0 0 0 0")) for x, y, w, d in boxes))


def polyline(*points):
    return (
        f"<polyline>{''.join(f'<point>{p}</point>' for p in points)}<height>3</height></polyline>"
    )


def save(path, content):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(f"<sdf version='1.9'>{content}</sdf>")
    return path


def centres(area):
    parts = shapely.get_parts(area.obstacles)
    return sorted((round(p.centroid.x, 3), round(p.centroid.y, 3)) for p in parts)
