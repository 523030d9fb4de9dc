import importlib
import inspect
import re
import tomllib
from collections.abc import Mapping

import pytest
from helpers import ROOT

from minamo.cases import Case
from minamo.solvers import FemSolver

PACKAGES = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]


def test_every_source_folder_is_packaged_and_typed():
    tops = [p for p in ROOT.iterdir() if (p / "__init__.py").exists()]
    folders = {path.parent for top in tops for path in top.rglob("*.py")}
    assert {".".join(["minamo", *f.relative_to(ROOT).parts]) for f in folders} == set(PACKAGES)
    assert all((folder / "py.typed").exists() for folder in folders)


def test_the_folders_of_tests_mirror_the_source():
    folders = {
        path.parent.relative_to(ROOT / "tests") for path in ROOT.glob("tests/*/**/test_*.py")
    }
    assert folders and {".".join(["minamo", *folder.parts]) for folder in folders} <= set(PACKAGES)


@pytest.mark.parametrize("package", PACKAGES)
def test_public_names_exist(package):
    module = importlib.import_module(package)
    assert module.__doc__
    assert all(hasattr(module, name) for name in getattr(module, "__all__", []))


def documented_parts(name, thing):
    """The thing itself, and a class's own public methods and properties."""
    yield name, thing
    for member, value in vars(thing).items() if inspect.isclass(thing) else ():
        is_code = isinstance(value, property | classmethod) or inspect.isfunction(value)
        if is_code and not member.startswith("_"):
            yield f"{name}.{member}", getattr(thing, member)


def undocumented(thing):
    if not (thing.__doc__ and not thing.__doc__.startswith(f"{getattr(thing, '__name__', '')}(")):
        return ["a docstring"]
    if not inspect.isclass(thing) and not inspect.isroutine(thing):
        return []
    # These are handed to users, who read their attributes or keys and do not build them.
    if issubclass(thing, (Exception, Case, FemSolver)) if inspect.isclass(thing) else False:
        return []
    lineage = thing.__mro__ if inspect.isclass(thing) else [thing]
    text = "\n".join(part.__doc__ or "" for part in lineage)
    names = [n for n in inspect.signature(thing).parameters if n not in ("self", "args", "kwargs")]
    return [n for n in names if n[0] != "_" and not re.search(rf"`{n}`|^ +{n}:", text, re.M)]


@pytest.mark.parametrize("package", [*PACKAGES, "minamo.cases.records", "minamo.solvers.beam"])
def test_every_public_name_is_documented_with_its_arguments(package):
    module = importlib.import_module(package)
    things = {name: getattr(module, name) for name in getattr(module, "__all__", [])}
    parts = [part for name, thing in things.items() for part in documented_parts(name, thing)]
    code = [(name, thing) for name, thing in parts if not isinstance(thing, Mapping)]
    assert {name: lacks for name, thing in code if (lacks := undocumented(thing))} == {}
