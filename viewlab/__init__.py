"""viewlab runs subjective video-quality tests, and analyses their results.

This package offers the whole public interface. For example, `viewlab.mean_scores("votes.csv")` gives mean opinion
scores. `dir(viewlab)` lists all names, and `help(viewlab.mean_scores)` explains one.

The file `__init__.pyi` lists the names. Each name is loaded when it is first used, so that the import is quick.
"""

from importlib import import_module
from typing import Any

from viewlab._loading import public_names, share_package_names

share_package_names()
import_module("lab.home").redirect_library_caches()
_MODULE_OF = public_names()
__all__ = sorted(_MODULE_OF)


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("viewlab")
    if name == "plot":
        return import_module("viewlab.plot")
    if name not in _MODULE_OF:
        raise AttributeError(f"module 'viewlab' has no attribute '{name}'")
    globals()[name] = value = getattr(import_module(_MODULE_OF[name]), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "plot", "__version__"]
