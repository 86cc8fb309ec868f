"""Loading and saving spec files."""

import json
from pathlib import Path

from ugf.model.system import System


def load(path: str | Path) -> System:
    return System.from_dict(json.loads(Path(path).read_text()))


def dump(system: System, path: str | Path) -> None:
    Path(path).write_text(json.dumps(system.to_dict()))
