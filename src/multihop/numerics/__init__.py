"""Geometry and linear algebra that know nothing of radios."""
