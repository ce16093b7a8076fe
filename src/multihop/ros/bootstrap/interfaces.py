"""Builds packages of ROS messages on first use, with rosidl, into the user's cache."""

import fcntl
import hashlib
import os
import re
import shlex
import shutil
import signal
import subprocess
import sys
import sysconfig
import tempfile
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from importlib import metadata
from pathlib import Path

from multihop.core.errors import SetupError
from multihop.core.resources import resource_path

PYTHON_FOLDER = "lib/python"
"""Where, under its prefix, a built package's Python modules go."""

_MANIFEST = """<package format="3">
  <name>{name}</name>
  <version>0.0.0</version>
  <description>Messages built on first use.</description>
  <maintainer email="maintainers@multihop.example">The multihop maintainers</maintainer>
  <license>Apache-2.0</license>
  <member_of_group>rosidl_interface_packages</member_of_group>
  <export><build_type>ament_cmake</build_type></export>
</package>
"""
_LOG_LINES_SHOWN = 15


@dataclass(frozen=True)
class MessagePackage:
    """A ROS package of messages: its name, and the text of each .msg file by file name."""

    name: str
    messages: Mapping[str, str]

    @classmethod
    def read(cls, name: str, folder: Path) -> "MessagePackage":
        """Read the .msg files of a folder."""
        files = sorted(folder.glob("*.msg"))
        return cls(name, {file.name: file.read_text(encoding="utf-8") for file in files})

    @property
    def dependencies(self) -> list[str]:
        """The other packages whose types the messages use."""
        used = re.findall(r"^\s*(\w+)/\w", "\n".join(self.messages.values()), re.MULTILINE)
        return sorted(set(used) - {self.name})


@dataclass(frozen=True)
class Underlay:
    """The ROS 2 that messages are built against: rclpy's prefix, and whether it is the wheels."""

    prefix: Path
    is_wheels: bool


def cache_folder() -> Path:
    """Return the folder that holds every build."""
    return Path(os.environ.get("XDG_CACHE_HOME") or Path.home() / ".cache").absolute() / "multihop"


def build_prefix(package: MessagePackage, underlay: Underlay) -> Path:
    """Return the install prefix of a package, which changes with anything its build depends on."""
    rclpy_manifest = underlay.prefix / "share" / "rclpy" / "package.xml"
    inputs = (
        sorted(_source_files(package).items()),
        (sys.prefix, sys.version, metadata.version("numpy").split(".")[0]),
        (underlay, rclpy_manifest.read_bytes() if rclpy_manifest.is_file() else None),
    )
    digest = hashlib.sha256(repr(inputs).encode()).hexdigest()[:16]
    return cache_folder() / f"{package.name}-{digest}"


def ensure_built(
    package: MessagePackage, underlay: Underlay, environment: Mapping[str, str]
) -> Path:
    """Return the package's install prefix, building it unless this or another process has."""
    prefix = build_prefix(package, underlay)
    finished = prefix / "finished"
    if finished.exists():
        return prefix
    _check_tools(environment)
    try:
        prefix.mkdir(parents=True, exist_ok=True)
        with (prefix / "lock").open("w") as lock:
            fcntl.flock(lock, fcntl.LOCK_EX)
            if not finished.exists():
                sys.stderr.write(f"Building the messages of {package.name}, once.\n")
                _build(package, underlay, prefix, environment)
                finished.touch()
    except OSError as error:
        raise SetupError(
            f"cannot build the messages in {prefix}: {error}. XDG_CACHE_HOME chooses the folder."
        ) from error
    return prefix


def _source_files(package: MessagePackage) -> dict[str, str]:
    cmake = resource_path("cmake")
    return {
        "CMakeLists.txt": (cmake / "interfaces" / "CMakeLists.txt").read_text(encoding="utf-8"),
        "ros_wheels.cmake": (cmake / "ros_wheels.cmake").read_text(encoding="utf-8"),
        "package.xml": _MANIFEST.format(name=package.name),
        **{f"msg/{name}": text for name, text in package.messages.items()},
    }


def _check_tools(environment: Mapping[str, str]) -> None:
    def has(*programs: str) -> bool:
        return any(shutil.which(program, path=environment.get("PATH")) for program in programs)

    compilers = shlex.split(environment.get("CXX", ""))[:1] or ["c++", "g++", "clang++"]
    headers = Path(sysconfig.get_path("include"))
    needs = {
        f"a C++ compiler ({' or '.join(compilers)}; apt install g++)": has(*compilers),
        f"Python's headers in {headers} (apt install python3-dev)": (headers / "Python.h").exists(),
        "CMake (pip install cmake)": has("cmake"),
        "Ninja or Make (pip install ninja)": has("ninja", "make"),
    }
    if missing := [need for need, met in needs.items() if not met]:
        raise SetupError(f"building the ROS messages needs {' and '.join(missing)}")


def _build(
    package: MessagePackage, underlay: Underlay, prefix: Path, environment: Mapping[str, str]
) -> None:
    has_ninja = shutil.which("ninja", path=environment.get("PATH"))
    options = {
        "PACKAGE": package.name,
        "DEPENDENCIES": ";".join(package.dependencies),
        # A full ROS 2 has C++ tools, such as rosbag2, that load the C++ type support.
        "PYTHON_ONLY": "ON" if underlay.is_wheels else "OFF",
        "BUILD_TESTING": "OFF",
        "CMAKE_C_FLAGS": "-O1",
        "CMAKE_CXX_FLAGS": "-O1",
        "CMAKE_INSTALL_PREFIX": prefix,
        "CMAKE_INSTALL_RPATH": prefix / "lib",
        "PYTHON_INSTALL_DIR": PYTHON_FOLDER,
        "Python3_EXECUTABLE": sys.executable,
    }
    configure = ["cmake", "-S", ".", "-B", "build", "-Wno-dev", "-Wno-deprecated"]
    configure += ["-G", "Ninja" if has_ninja else "Unix Makefiles"]
    configure += [f"-D{name}={value}" for name, value in options.items()]
    jobs = str(len(os.sched_getaffinity(0)))
    install = ["cmake", "--build", "build", "--parallel", jobs, "--target", "install"]

    log = prefix / "build.log"
    log.unlink(missing_ok=True)
    with tempfile.TemporaryDirectory(prefix="multihop-", ignore_cleanup_errors=True) as source:
        Path(source, "msg").mkdir()
        for name, text in _source_files(package).items():
            Path(source, name).write_text(text, encoding="utf-8")
        for command in (configure, install):
            _run_logged(command, Path(source), environment, log)


def _run_logged(
    command: list[str], folder: Path, environment: Mapping[str, str], log: Path
) -> None:
    with log.open("ab") as output:
        process = subprocess.Popen(
            command,
            cwd=folder,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=output,
            stderr=subprocess.STDOUT,
            start_new_session=True,
        )
    try:
        process.wait()
    except BaseException:  # Interrupted: leave no compiler behind.
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGTERM)
        process.wait()
        raise
    if process.returncode != 0:
        ending = log.read_text(errors="replace").splitlines()[-_LOG_LINES_SHOWN:]
        raise SetupError("\n".join([f"the ROS messages did not build. {log} ends:", *ending]))
