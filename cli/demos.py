"""The demos that ship with Minamo. The first line of each file describes it."""

import itertools
import re
import runpy
import shutil
from pathlib import Path

_FOLDER = Path(__file__).parent.parent / "demos"


def catalogue() -> dict[str, Path]:
    paths = [*sorted(_FOLDER.glob("*.toml")), *sorted(_FOLDER.glob("[a-z]*.py"))]
    return {path.stem.replace("_", "-"): path for path in paths}


def description(path: Path) -> str:
    """Return the comment or docstring that the file opens with."""
    first, *rest = path.read_text("utf-8").splitlines()
    lines = [first, *itertools.takewhile(lambda line: line.startswith("#"), rest)]
    return " ".join(line.strip('# "') for line in lines)


def listing() -> str:
    return "\n".join(
        f"{name:<22} {path.read_text('utf-8').splitlines()[0].strip('# "')}"
        for name, path in catalogue().items()
    )


def copy_here(name: str) -> Path:
    """Copy a demo and the files that it names. A copy that is here already is left as it is."""
    from ..core.errors import InputError

    source = catalogue().get(name.replace("_", "-").removesuffix(".toml").removesuffix(".py"))
    if source is None:
        raise InputError(f"there is no demo '{name}'. The demos are: {', '.join(catalogue())}")
    named = re.findall(r'"([\w-]+\.\w+)"', source.read_text("utf-8"))
    for file in [source.name, *(file for file in named if (_FOLDER / file).exists())]:
        if not Path(file).exists():
            try:
                shutil.copyfile(_FOLDER / file, file)
            except OSError as error:
                raise InputError(f"cannot copy the demo here: {error.strerror}") from None
            print(f"Copied {file} here.", flush=True)
        elif Path(file).read_bytes() != (_FOLDER / file).read_bytes():
            print(f"Using your own {file}, which differs from the demo's.", flush=True)
    return Path(source.name)


def run_script(path: Path) -> None:
    runpy.run_path(str(path), run_name="__main__")
