"""Where the files that ship beside the code are: messages, launch files and configuration."""

from pathlib import Path

ROS_PACKAGE = "multihop_localization"


def resource_path(*parts: str) -> Path:
    """Return the path of a shipped file, named as in the repository: ``("config", "rviz")``.

    The file itself need not exist.
    """
    return _resource_root().joinpath(*parts)


def _resource_root() -> Path:
    package = Path(__file__).resolve().parent.parent
    candidates = [
        package / "share",  # A wheel: setup.py copies the resources here.
        package.parent.parent,  # A checkout, which is also where --symlink-install leads.
        *(prefix / "share" / ROS_PACKAGE for prefix in package.parents),  # A colcon install.
    ]
    for root in candidates:
        if (root / "package.xml").is_file():
            return root
    raise FileNotFoundError(f"{package} was installed without its resources; install it again")
