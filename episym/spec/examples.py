"""The starter spec and the bundled examples, as files for a user to begin from."""

import re
from pathlib import Path

from episym.errors import Diagnostic, EpisymError, did_you_mean
from episym.spec.naming import module_name

_PACKAGE = Path(__file__).parent.parent


def starter_files(target: Path, example: str | None) -> dict[Path, bytes]:
    """The spec, and beside it the tables that it reads."""
    origin = _find(example) if example else _PACKAGE / "spec" / "starter.yaml"
    # With no `name`, the copy is called after its own file.
    text = re.sub(r"^name:.*\n", "", origin.read_text(encoding="utf-8"), flags=re.MULTILINE)
    tables = {}
    for table in dict.fromkeys(re.findall(r"\w+\.csv\b", text)):
        name = module_name(target.stem) + "_" + table.removeprefix(f"{origin.stem}_")
        tables[target.with_name(name)] = origin.with_name(table).read_bytes()
        text = text.replace(table, name)
    return {target: text.encode(), **tables}


def _find(example: str) -> Path:
    # A wheel carries the examples inside the package; a checkout has them beside it.
    folder = _PACKAGE / "examples" if (_PACKAGE / "examples").is_dir() else _PACKAGE.parent / "specs"
    known = {path.stem: path for path in sorted(folder.glob("*.yaml"))}
    if (found := known.get(example.removesuffix(".yaml"))) is None:
        hint = f"{did_you_mean(example, known)} The examples are {', '.join(known)}".strip()
        raise EpisymError(Diagnostic("unknown-example", f"there is no example '{example}'", hint))
    return found
