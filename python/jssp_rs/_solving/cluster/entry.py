"""The function of every task. This file travels as text, and runs outside the package.

So the scheduler needs no jssp-rs, and a worker without this build can still say so. Dask's own
way to send a function is as byte code, on which another minor version of Python can crash.
"""

import importlib
import pickle
import platform


def enter(wanted: str, call: bytes) -> tuple[str | None, bytes]:
    """A refusal, or else the pickled result. An exception gets the field `place`."""
    from distributed import get_worker

    place = f"the worker at {get_worker().address}"
    found = ""
    try:
        found = f"jssp-rs {importlib.import_module('jssp_rs').__version__}"
        # Before 0.3.0 there is no such module.
        found += f" (build {importlib.import_module('jssp_rs._util.build').BUILD})"
    except ImportError as error:
        found = found or f"no jssp-rs ({error})"
    if found != wanted:
        return f"{place} has {found}; install {wanted} on every worker", b""
    try:
        function, given = pickle.loads(call)
        return None, pickle.dumps(function(*given))
    except Exception as error:
        numpy = importlib.import_module("numpy").__version__
        vars(error).update(place=f"{place}, with Python {platform.python_version()}, NumPy {numpy}")
        raise
