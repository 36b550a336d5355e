"""Lowering the analysis's caps, so that small programs reach the code that otherwise only large ones do.

A cap is an integer constant named `MOST_...` or `_MOST_...` at the top of a module of the search. Whatever its value,
a bound must hold. The checker's limits are no part of the search, and stay.
"""

import pkgutil
import re
import sys
from contextlib import contextmanager
from functools import cache
from importlib import import_module
from random import Random

_PACKAGES = ("algebra", "analysis", "techniques", "transforms", "solvers")
_FOLLOWERS = ("certificate",)
"""These retrace the search, so they must see the same value of a cap that they import."""
_CAP = re.compile(r"_?MOST_[A-Z0-9_]+")


@cache
def _modules(packages):
    found = []
    for package in pkgutil.iter_modules(import_module("koatpy").__path__):
        if package.name in packages:
            found.append(root := import_module(f"koatpy.{package.name}"))
            found += (import_module(m.name) for m in pkgutil.walk_packages(root.__path__, f"{root.__name__}."))
    return found


@cache
def all_caps():
    """Each cap's usual value, by a name such as `algebra.bound._MOST_TERMS`."""
    return {
        f"{module.__name__.removeprefix('koatpy.')}.{name}": value
        for module in _modules(_PACKAGES)
        for name, value in vars(module).items()
        if _CAP.fullmatch(name) and type(value) is int and name in _assigned(module)
    }


@cache
def _assigned(module):
    """The names that the module defines itself, and does not just import."""
    return set(re.findall(r"(?m)^(\w+)(?::.*?)? = ", module.__loader__.get_source(module.__name__)))


def draw_caps(seed):
    """Lower values for a few of the caps, or for most. A cap's value does not depend on which other caps exist."""
    share, drawn = Random(f"share of caps {seed}").choice((0.1, 0.3, 0.7)), {}
    for name, usual in all_caps().items():
        random = Random(f"{name} {seed}")
        if usual > 1 and random.random() < share:
            drawn[name] = min(usual - 1, int(usual ** random.uniform(0.25, 1)))
    return drawn


@contextmanager
def lowered(caps):
    """Within the block the caps have these values. No cached answer crosses its ends."""
    changes = [(module, name, getattr(module, name), low) for cap, low in caps.items() for module, name in _uses(cap)]
    try:
        for module, name, _, low in changes:
            setattr(module, name, low)
        if changes:
            clear_caches()
        yield
    finally:
        for module, name, usual, _ in changes:
            setattr(module, name, usual)
        if changes:
            clear_caches()


def _uses(cap):
    """The module that defines the cap, and those that import it by name."""
    home, _, name = cap.rpartition(".")
    usual = all_caps()[cap]
    others = (m for m in _modules(_PACKAGES + _FOLLOWERS) if vars(m).get(name) is usual and name not in _assigned(m))
    return [(module, name) for module in (sys.modules[f"koatpy.{home}"], *others)]


def clear_caches():
    for module in _modules(_PACKAGES + _FOLLOWERS):
        for value in vars(module).values():
            members = [getattr(value, name, None) for name in vars(value)] if isinstance(value, type) else []
            for function in (value, *members):
                if hasattr(function, "cache_info") and not isinstance(function, type):
                    function.cache_clear()
