from interface.conftest import run, shop

__all__ = ["run", "shop"]
