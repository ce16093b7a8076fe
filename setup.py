"""Copies the ROS package's resources into the wheel. All else is in pyproject.toml."""

import shutil
from pathlib import Path

from setuptools import setup
from setuptools.command.build_py import build_py

FILES = ("CMakeLists.txt", "package.xml")
FOLDERS = ("cmake", "config", "launch", "msg")


class BuildWithResources(build_py):
    """Fills multihop/share, where multihop.core.resources looks first."""

    def run(self):
        super().run()
        if self.editable_mode:
            return
        share = Path(self.build_lib, "multihop", "share")
        shutil.rmtree(share, ignore_errors=True)
        for folder in FOLDERS:
            shutil.copytree(folder, share / folder, ignore=shutil.ignore_patterns("__pycache__"))
        for file in FILES:
            shutil.copy(file, share)


setup(cmdclass={"build_py": BuildWithResources})
