"""Files of instances and of schedules, and the objects of other libraries."""

from ._libraries.from_pyjobshop import from_pyjobshop
from ._libraries.job_shop_lib import from_job_shop_lib, to_job_shop_lib
from ._libraries.to_pyjobshop import to_pyjobshop
from ._read import read
from ._write import write

__all__ = [
    "from_job_shop_lib",
    "from_pyjobshop",
    "read",
    "to_job_shop_lib",
    "to_pyjobshop",
    "write",
]
