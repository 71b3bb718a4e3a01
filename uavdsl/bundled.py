"""Where the grammar, the library and the models lie: inside the wheel, or beside the package in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent

GRAMMAR = _ROOT / "grammar" / "uav.lark"
PACKAGES = {"std": _ROOT / "stdlib", "models": _ROOT / "models"}


def module_names(package: str) -> list[str]:
    """The dotted names of a bundled package's modules, without the package's own."""
    folder = PACKAGES[package]
    return sorted(".".join(file.relative_to(folder).with_suffix("").parts) for file in folder.rglob("*.uav"))


def bundled_home(name: str) -> str | None:
    """The module of the library that declares a block or a function."""
    for file in sorted(PACKAGES["std"].glob("*.uav")):
        if any(f"\n{keyword} {name}(" in file.read_text(encoding="utf-8") for keyword in ("def", "block")):
            return f"std.{file.stem}"
    return None
