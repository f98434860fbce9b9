"""With this folder on PYTHONPATH, each process logs the time of its impairments to the file $IMPAIRMENT_CLOCK.

It imports nothing of STIQE's itself, which would change the start that is being timed.
"""

import os
import sys
from importlib.machinery import PathFinder
from time import perf_counter, thread_time
from typing import Any


def clocked(function: Any) -> Any:
    def call(*arguments: Any) -> Any:
        wall, cpu = perf_counter(), thread_time()
        result = function(*arguments)
        line = f"{perf_counter() - wall} {thread_time() - cpu}\n"
        with open(os.environ["IMPAIRMENT_CLOCK"], "a", encoding="utf-8") as log:  # noqa: PTH123
            log.write(line)
        return clocked(result) if callable(result) else result

    return call


class Finder:
    def find_spec(self, name: str, path: Any, target: Any = None) -> Any:
        if name != "stiqe.plugin.declarations.impairment":
            return None
        spec: Any = PathFinder.find_spec(name, path)
        execute = spec.loader.exec_module

        def execute_and_clock(module: Any) -> None:
            execute(module)
            module.Impairment.against = clocked(module.Impairment.against)

        spec.loader.exec_module = execute_and_clock
        return spec


sys.meta_path.insert(0, Finder())
