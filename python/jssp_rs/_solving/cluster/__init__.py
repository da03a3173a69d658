"""Runs on a Dask cluster. Dask itself is imported only once a cluster is asked for."""

from .connection import Cluster, check_cluster, connected
from .run import ClusterRun

__all__ = ["Cluster", "ClusterRun", "check_cluster", "connected"]
