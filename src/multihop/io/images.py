"""The kinds of picture that can be written, known without the cost of importing Matplotlib."""

from pathlib import Path

from multihop.core.errors import InputError

_FORMATS = ("png", "svg", "pdf", "eps", "jpg", "jpeg", "tif", "tiff", "webp")


def picture_format(path: str | Path) -> str:
    """The format that a file's name asks for. A name with no ending gets PNG."""
    ending = Path(path).suffix.lower().lstrip(".") or "png"
    if ending not in _FORMATS:
        raise InputError(f"{path}: a picture's name must end in one of: {', '.join(_FORMATS)}")
    return ending
