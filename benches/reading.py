"""Processor seconds to read one random instance in each format.

python benches/reading.py [JOBS MACHINES]
"""

import sys
import tempfile
import time
from pathlib import Path

import numpy as np

import jssp_rs
from jssp_rs.formats import write

FORMATS = ("standard", "taillard", "json", "job-shop-lib", "jsplib", "csv", "xlsx")
# A workbook is far slower, so it gets a share of the jobs.
WORKBOOK_SHARE = 5


def random_instance(jobs: int, machines: int) -> jssp_rs.Instance:
    rng = np.random.default_rng(0)
    routes = rng.permuted(np.tile(np.arange(machines), (jobs, 1)), axis=1)
    return jssp_rs.Instance.from_arrays(routes, rng.integers(1, 1000, routes.shape))


def main(jobs: int = 1000, machines: int = 1000) -> None:
    with tempfile.TemporaryDirectory() as folder:
        for format in FORMATS:
            count = max(jobs // WORKBOOK_SHARE, 1) if format == "xlsx" else jobs
            instance, path = random_instance(count, machines), Path(folder, format)
            write(instance, path, format=format)
            began = time.process_time()
            back = jssp_rs.read(path)
            seconds = time.process_time() - began
            assert back == instance
            size = f"{instance.num_operations:>10,} operations {path.stat().st_size / 1e6:5.1f} MB"
            print(f"{format:<13}{size} {seconds:6.2f} s", flush=True)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
