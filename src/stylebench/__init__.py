"""A benchmark for example-based style transfer.

The names in ``__all__`` and in those of ``archetypes``, ``study`` and ``testing`` are the public
API. All else is private.
"""

import lazy_loader

# The names are listed in __init__.pyi. They load on first use, so that the command line starts
# quickly and workers stay small.
_load, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version(__name__)
    return _load(name)
