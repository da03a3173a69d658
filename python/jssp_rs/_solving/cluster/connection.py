"""From the value of `cluster=` to a client."""

import logging
import re
import reprlib
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, TypeAlias

from ..._util.arguments import bad_argument
from ..._util.errors import ClusterError
from ..._util.extras import needs_extra
from .local import local_scheduler

if TYPE_CHECKING:
    from distributed import Client

Cluster: TypeAlias = "Client | str"

_LOCAL = "local"
_ADDRESS = re.compile(r"(\w+://)?(\[[^\s\]]+\]|[^\s:/\[\]]+):(?P<port>[0-9]{1,5})")
_MAX_PORT = 65535
# Dask tries again until this has passed, so it is also how long a mistyped address takes to fail.
_CONNECT_SECONDS = 5


def check_cluster(value: object) -> Cluster:
    """The value itself, if it can be a cluster. Nothing is connected to."""
    if isinstance(value, str) and value != _LOCAL:
        match = _ADDRESS.fullmatch(value)
        if not (match and 0 < int(match["port"]) <= _MAX_PORT):
            raise bad_argument(
                "cluster",
                f"must be {_LOCAL!r} or a scheduler's address such as 'tcp://node1:8786', "
                f"not {reprlib.repr(value)}",
            )
    with needs_extra("cluster"):
        from distributed import Client
    if not isinstance(value, str | Client):
        advice = "; give its get_client()" if hasattr(value, "get_client") else ""
        raise TypeError(
            f"cluster must be a distributed.Client, a scheduler's address or {_LOCAL!r}, "
            f"not {reprlib.repr(value)}{advice}"
        )
    if isinstance(value, Client) and value.asynchronous:
        raise bad_argument("cluster", "must be a client made without asynchronous=True")
    return value


@contextmanager
def connected(cluster: object) -> Iterator["Client"]:
    """A client for the cluster. What is opened or started here is also closed here."""
    cluster = check_cluster(cluster)
    if not isinstance(cluster, str):
        if cluster.status != "running":
            raise ClusterError(f"the cluster's client is not connected: it is {cluster.status}")
        yield cluster
        return
    with ExitStack() as stack:
        stack.enter_context(_quiet())
        address = stack.enter_context(local_scheduler()) if cluster == _LOCAL else cluster
        client = _connect(address)
        stack.callback(client.close)
        yield client


def _connect(address: str) -> "Client":
    from distributed import Client

    try:
        return Client(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except Exception as error:
        cause = str(error.__cause__ or error).rpartition(">: ")[2] or "no answer"
        raise ClusterError(f"cannot reach a Dask scheduler at {address}: {cause}") from error


@contextmanager
def _quiet() -> Iterator[None]:
    """Dask logs a traceback for each broken connection, which we report in one line."""
    loggers = [logging.getLogger(name) for name in ("distributed", "distributed.client")]
    levels = [logger.level for logger in loggers]
    for logger in loggers:
        logger.setLevel(logging.CRITICAL)
    try:
        yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)
