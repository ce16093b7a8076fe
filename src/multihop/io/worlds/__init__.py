"""Gazebo worlds, meshes and Nav2 maps."""
