"""No source files import each other in a circle, and the engine for changes knows no aspect."""

import ast
import re
from graphlib import CycleError, TopologicalSorter
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent


def modules(folder, suffix, index_names):
    """Each file, by its path as a module."""
    paths = {path: path.relative_to(folder).with_suffix("") for path in folder.rglob(f"*{suffix}")}
    return {
        tuple(part for part in name.parts if part not in index_names): path
        for path, name in paths.items()
    }


def circle_in(imports):
    """The modules of one circle of any length, or none."""
    assert sum(map(len, imports.values())) > len(imports), "the imports were not found"
    try:
        TopologicalSorter({name: own - {name} for name, own in imports.items()}).prepare()
    except CycleError as error:
        return error.args[1]
    return []


def test_a_long_circle_is_seen():
    chain = {"a": {"b", "c"}, "b": {"c", "d"}, "c": {"d", "e"}, "d": set()}
    assert circle_in(chain) == []
    assert {"a", "d"} <= set(circle_in(chain | {"d": {"a"}}))


def test_python():
    files = modules(ROOT / "python/tailshift", ".py", ["__init__"])
    imports = {module: set() for module in files}
    for module, path in files.items():
        package = module if path.stem == "__init__" else module[:-1]
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = package[: len(package) + 1 - node.level]
                base += tuple(node.module.split(".")) if node.module else ()
                named = ((*base, alias.name) for alias in node.names if alias.name != "_core")
                imports[module] |= {name if name in files else base for name in named}
    assert circle_in(imports) == []


def used_paths(text):
    """Each path that the `use` lines name, with their braces multiplied out."""
    for tree in re.findall(r"^\s*(?:pub(?:\(\w+\))? )?use ([^;]+);", text, re.MULTILINE):
        while inner := re.search(r"([\w:]*)\{([^{}]*)\}", tree):
            leaves = (inner[1] + leaf.strip() for leaf in inner[2].split(",") if leaf.strip())
            tree = tree.replace(inner[0], ",".join(leaves))
        yield from (path.strip().split("::") for path in tree.split(","))


def without_tests(text):
    return re.sub(r"(?ms)^mod tests \{$.*?^\}$", "", text)


def test_imports_after_a_module_of_tests_are_seen():
    text = "mod tests;\nuse a::b;\nmod tests {\n    use c::d;\n    fn f() {\n    }\n}\nuse e::f;\n"
    assert list(used_paths(without_tests(text))) == [["a", "b"], ["e", "f"]]


def rust_imports(crate):
    """The files that each file takes anything from, by `use` or by a full path."""
    files = modules(ROOT / "rust" / crate / "src", ".rs", ["mod", "lib"])
    texts = {name: without_tests(path.read_text("utf-8")) for name, path in files.items()}

    def home(module, path):
        """The file that defines what `path` names, through any re-exports."""
        if path[0] not in ("crate", "super") and (*module, path[0]) not in files:
            return None
        for part in path:
            if part in ("crate", "super"):
                module = module[:-1] if part == "super" else ()
            elif (*module, part) in files:
                module = (*module, part)
            else:
                onward = [other for other in used_paths(texts[module]) if other[-1] == part]
                return home(module, onward[0]) if onward else module
        return module

    private = {name: re.sub(r"pub(\(\w+\))? use [^;]+;", "", text) for name, text in texts.items()}

    def named(text):
        code = re.sub(r"//.*|\buse [^;]+;", "", text)
        inline = re.findall(r"(?<![\w$:])(?:crate|super)(?:::\w+)+", code)
        return [*used_paths(text), *(path.split("::") for path in inline)]

    return {
        name: {home(name, path) for path in named(text)} - {None} for name, text in private.items()
    }


@pytest.mark.parametrize("crate", ["tailshift", "bindings"])
def test_rust(crate):
    assert circle_in(rust_imports(crate)) == []


@pytest.mark.parametrize(
    ("user", "barred"),
    [
        ("shift/changes/engine", "shift"),
        ("shift/changes/joint", "shift/changes/level"),
        ("shift/changes/joint", "shift/changes/scale"),
        ("shift/changes/level", "shift/changes/scale"),
        ("shift/changes/level", "shift/changes/quantile"),
        ("shift/changes/quantile", "shift/changes/clustering"),
        ("shift/single", "shift/changes"),
        ("numeric", "shift"),
        ("series", "shift"),
    ],
)
def test_a_folder_takes_nothing_from_those_above_it(user, barred):
    def lies_in(folder, module):
        return f"{'/'.join(module)}/".startswith(f"{folder}/")

    imports = {name: own for name, own in rust_imports("tailshift").items() if lies_in(user, name)}
    assert imports, f"{user} has moved"
    outside = [
        (name, used) for name in imports for used in imports[name] if not lies_in(user, used)
    ]
    assert [(name, used) for name, used in outside if lies_in(barred, used)] == []


def test_each_tuned_constant_and_switch_has_its_row_in_the_ablation():
    source = ROOT / "rust/tailshift/src"
    files = [path for own in ("shift", "series/season") for path in (source / own).rglob("*.rs")]
    # trends.py and streams.py in benches/calibrate score the others.
    files = [
        path for path in files if not {"known_time", "stream"} & set(path.relative_to(source).parts)
    ]
    code = "\n".join(path.read_text("utf-8") for path in files)
    names = re.findall(r'(?m)^    (\w+) = [\d.e-]+;|is_on\("(\w+)"\)', code)
    pages = (ROOT / f"benches/calibrate/{name}.md" for name in ("ablation", "shortcuts"))
    table = "".join(page.read_text("utf-8") for page in pages)
    assert set(re.findall(r"(?m)^\| `(\w+)=", table)) == {"".join(name) for name in names}
