"""A module imports from its own floor or below, never in a circle, and enters a package only by its door."""

import ast
import re
import subprocess
import sys
from collections import defaultdict
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import NamedTuple

import networkx as nx
import pytest

PACKAGE = Path(__file__).resolve().parents[1] / "infracas"

FLOORS = [
    ["__init__", "errors", "typing", "_workspace", "_core", "_style"],
    ["_kernels"],
    ["network", "store"],
    ["_tabular"],
    ["io", "gis", "hazards", "datasets"],
    ["fcas", "overload", "coupled", "bayes", "redistribution", "service"],
    ["hotspots", "planning"],
    ["_render"],
    ["scenario"],
    ["ui"],
    ["cli", "__main__"],
]
FLOOR = {part: floor for floor, parts in enumerate(FLOORS) for part in parts}
SCREEN_LIBRARIES = {
    "IPython",
    "anywidget",
    "bokeh",
    "ipyleaflet",
    "ipywidgets",
    "jupyter_bokeh",
    "matplotlib",
    "voila",
}


def module_name(path):
    return ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts).removesuffix(".__init__")


MODULES = {module_name(path): path for path in PACKAGE.rglob("*.py")}
PACKAGES = {module for module, path in MODULES.items() if path.name == "__init__.py"}


class Import(NamedTuple):
    """``from source import name`` in ``module``; a plain ``import source`` has no name."""

    module: str
    source: str
    name: str | None

    @property
    def target(self):
        whole = f"{self.source}.{self.name}"
        return whole if whole in MODULES else self.source


def part(module):
    return [*module.split("."), "__init__"][1]


def inside(module, package):
    return f"{module}.".startswith(f"{package}.")


@cache
def tree(module):
    return ast.parse(MODULES[module].read_bytes())


def imports_of(module, source):
    """Yield every import, also those within functions and those that only the type checker follows."""
    package = module if module in PACKAGES else module.rpartition(".")[0]
    for node in ast.walk(source):
        if isinstance(node, ast.Import):
            yield from (Import(module, alias.name, None) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = resolve_name("." * node.level + (node.module or ""), package)
            yield from (Import(module, base, alias.name) for alias in node.names)


def offered(door):
    for node in tree(door).body:
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__":
            return ast.literal_eval(node.value)
    return []


def passes_a_door(found):
    """Tell whether an import reaches into a package for more than its ``__init__`` or ``_api`` offers."""
    # A kernel file is part of the package that it is named for.
    if re.match(rf"infracas\._kernels\.{part(found.module)}(_|$)", found.target):
        return False
    entered = [p for p in PACKAGES if inside(found.source, p) and not inside(found.module, p)]
    if not entered:
        return False
    outermost = min(entered, key=len)
    return found.source not in (outermost, f"{outermost}._api") or found.name not in offered(found.source)


@pytest.fixture(scope="module")
def imports():
    """The imports of every module but the top one, which names the packages for type checkers alone."""
    found = [each for module in MODULES if module != "infracas" for each in imports_of(module, tree(module))]
    assert ("infracas.network._network", "infracas.store") in {(i.module, i.target) for i in found}
    return found


@pytest.fixture(scope="module")
def own_imports(imports):
    return [found for found in imports if found.target in MODULES]


def test_every_module_has_a_floor():
    assert {part(module) for module in MODULES} - set(FLOOR) == set()


def test_no_module_imports_from_a_floor_above(own_imports):
    assert [i for i in own_imports if FLOOR[part(i.target)] > FLOOR[part(i.module)]] == []


@pytest.mark.parametrize("group", [str, part], ids=["modules", "packages"])
def test_imports_form_no_circle(group, own_imports):
    pairs = {(group(i.module), group(i.target)) for i in own_imports}
    graph = nx.DiGraph((a, b) for a, b in pairs if a != b)
    assert next(nx.simple_cycles(graph), None) is None


def test_no_import_passes_a_door(own_imports):
    assert [found for found in own_imports if passes_a_door(found)] == []


@pytest.mark.parametrize(
    ("module", "line", "passes"),
    [
        ("infracas.planning._protect", "from ..fcas import Rules", False),
        ("infracas.planning._protect", "from ..fcas._api import PLANT", False),
        ("infracas.planning._protect", "from ..fcas._rules import Rules", True),
        ("infracas.planning._protect", "from ..fcas import _rules", True),
        ("infracas.planning._protect", "import infracas.fcas._rules", True),
        ("infracas.planning._protect", "from .._kernels.planning import Threat", False),
        ("infracas.planning._protect", "from .._kernels.fcas_state import PLANT", True),
        ("infracas.ui._pages.start.dashboard", "from ..._kit.runner import Runner", True),
    ],
)
def test_the_doors_are_told_from_the_walls(module, line, passes):
    assert [passes_a_door(found) for found in imports_of(module, ast.parse(line))] == [passes]


def test_no_private_name_leaves_its_module(own_imports):
    names = [i for i in own_imports if i.target == i.source and re.match("_[^_]", i.name or "")]
    assert names == []


def test_a_class_name_means_one_thing():
    homes = defaultdict(list)
    for module in MODULES:
        for node in tree(module).body:
            if isinstance(node, ast.ClassDef):
                homes[node.name.lstrip("_")].append(module)
    for name in ("Result", "Rules", "Impact", "Explanation"):  # each model's, told apart by the model's name
        del homes[name]
    assert {name: modules for name, modules in homes.items() if len(modules) > 1} == {}


def test_only_the_screens_import_widget_libraries(imports):
    drawing = [found for found in imports if found.source.split(".")[0] in SCREEN_LIBRARIES]
    assert [found for found in drawing if part(found.module) not in ("ui", "cli", "_style")] == []


@pytest.mark.slow
def test_using_the_package_loads_no_widget_library():
    code = "import sys, infracas as ic; [getattr(ic, name) for name in ic.__all__]; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], stdout=subprocess.PIPE, text=True, check=True)
    assert "infracas.network" in loaded.stdout.split()
    assert SCREEN_LIBRARIES.isdisjoint(loaded.stdout.split())
