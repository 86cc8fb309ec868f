"""One module for each topic. Each has a list `ROWS`, and is found without being named here."""

import importlib
import pkgutil

from benchmarks.harness import Row


def all_rows() -> list[Row]:
    topics = [importlib.import_module(f"{__name__}.{topic.name}") for topic in pkgutil.iter_modules(__path__)]
    return [row for topic in topics for row in topic.ROWS]
