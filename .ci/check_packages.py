"""Installs each package into a fresh place outside the checkout, and runs its example there.

Usage: python .ci/check_packages.py [wheel] [sdist] [git] [crate], after `make dist`.
"""

import os
import re
import shutil
import subprocess
import sys
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
LARGEST_WHEEL = 5_000_000


def check_python(kind: str, folder: Path) -> None:
    built = {"wheel": "*.whl", "sdist": "*.tar.gz"}
    source = (
        str(next((ROOT / "dist").glob(built[kind]))) if kind in built else f"git+{ROOT.as_uri()}"
    )
    venv.create(folder / "env")
    python = shutil.which("python", path=os.pathsep.join(map(str, folder.glob("env/[bS]*"))))
    assert python, "the new environment has no interpreter"
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}
    if kind == "wheel":
        assert Path(source).stat().st_size < LARGEST_WHEEL, f"{source} is over 5 MB"
        folders = environment["PATH"].split(os.pathsep)
        environment["PATH"] = os.pathsep.join(
            f for f in folders if not shutil.which("cargo", path=f)
        )
    install = [
        sys.executable,
        "-m",
        "pip",
        "--python",
        python,
        "install",
        "-q",
        source,
        "matplotlib",
    ]
    subprocess.run(install, check=True, cwd=folder, env=environment)
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    code, shown = re.findall(r"```python\n(.*?)```\s*```text\n(.*?)```", readme, re.DOTALL)[0]
    printed = subprocess.check_output([python, "-c", code], cwd=folder, env=environment, text=True)
    assert printed == shown, f"the README's example printed:\n{printed}"
    tailshift = shutil.which("tailshift", path=Path(python).parent)
    assert tailshift, "the command was not installed"
    nile = ROOT / "python/tailshift/datasets/nile.csv"
    command = [tailshift, "changes", nile, "flow", "--time", "year"]
    printed = subprocess.check_output(command, cwd=folder, env=environment, text=True)
    assert printed == shown, f"the command printed:\n{printed}"
    results = ROOT / "tests/reference/benchmarks/pytest.json"
    for words in ["record", results, "--history", "h"], ["check", "h", "--html", "page.html"]:
        subprocess.run([tailshift, *words], check=True, cwd=folder, env=environment)


def check_crate(folder: Path) -> None:
    subprocess.run(
        ["cargo", "package", "-q", "-p", "tailshift", "--allow-dirty"], check=True, cwd=ROOT
    )
    packaged = max((ROOT / "target/package").glob("tailshift-*.crate"), key=os.path.getmtime)
    subprocess.run(["tar", "-xzf", packaged], check=True, cwd=folder)
    program, crate = folder / "program", folder / packaged.stem
    subprocess.run(["cargo", "new", "-q", "--vcs", "none", program], check=True)
    subprocess.run(["cargo", "add", "-q", "--path", crate], check=True, cwd=program)
    shutil.copy(crate / "examples/three_questions.rs", program / "src/main.rs")
    tree = subprocess.check_output(["cargo", "tree"], cwd=program, text=True)
    assert "pyo3" not in tree, "the crate depends on Python"
    subprocess.run(["cargo", "run", "-q"], check=True, cwd=program)


if __name__ == "__main__":
    for kind in sys.argv[1:]:
        with tempfile.TemporaryDirectory() as name:
            if kind == "crate":
                check_crate(Path(name))
            else:
                check_python(kind, Path(name))
        print(f"{kind}: installed, and it ran")
