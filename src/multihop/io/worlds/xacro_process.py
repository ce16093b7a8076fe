"""A script that expands the macros of the text on its input, which is that of the file it is given.

xacro keeps global state, prints its warnings and has no limits, so it gets a process of its own.
"""

import contextlib
import os
import re
import sys
from pathlib import Path
from types import ModuleType
from xml.dom import expatbuilder

MAX_MEMORY = 4 * 2**30


def find_package(name: str, file: Path) -> str:
    """`$(find name)`: a sourced package, or else the one that the file is in or beside."""
    prefixes = filter(None, os.environ.get("AMENT_PREFIX_PATH", "").split(os.pathsep))
    folders = [Path(prefix, "share", name) for prefix in prefixes]
    folders += [folder for above in file.parents for folder in (above, above / name)]
    for folder in folders:
        with contextlib.suppress(OSError):
            if re.search(
                rf"<name>\s*{re.escape(name)}\s*<", (folder / "package.xml").read_text("latin-1")
            ):
                return str(folder)
    sys.exit(f"the package '{name}' is not found: source its workspace")


def main(file: Path) -> None:
    """Write the expanded text, or exit with the reason."""
    with contextlib.suppress(ImportError, ValueError):
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (MAX_MEMORY, MAX_MEMORY))
    # xacro asks ROS's index for packages, and there may be no ROS.
    index = sys.modules["ament_index_python.packages"] = ModuleType("packages")
    vars(index)["get_package_share_directory"] = lambda name: find_package(name, file)
    try:
        import xacro

        document = expatbuilder.parseString(sys.stdin.buffer.read(), namespaces=False)
        xacro.init_stacks(str(file))
        xacro.process_doc(document, verbosity=0)
        sys.stdout.buffer.write(document.toxml("utf-8"))
    except Exception as error:  # noqa: BLE001  A macro's expressions can raise anything.
        sys.exit(" ".join(str(error).split()) or type(error).__name__)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
