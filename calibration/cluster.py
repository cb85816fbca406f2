"""Connect to a Dask scheduler."""

from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import TYPE_CHECKING

from ..decoders.errors import BcidError

if TYPE_CHECKING:
    from distributed import Client

# Recordings travel inside their tasks, so that the scheduler can send them again when a worker dies.
_SETTINGS = {"distributed.admin.large-graph-warning-threshold": "1TB"}


@contextmanager
def connect(address: str, timeout: float = 10.0) -> Iterator["Client"]:
    """A client of a scheduler that has workers, all with this version of bcid.

    A scheduler that cannot be reached within `timeout` seconds, or is lost later, is a `BcidError`.
    """
    try:
        from dask import config
        from distributed import Client
        from distributed.comm.core import CommClosedError
    except ImportError:
        raise BcidError("A scheduler needs Dask. Install bcid with its extra, `bcid[cluster]`.") from None
    if not address.strip():  # Dask would start a cluster of its own
        raise BcidError("The scheduler's address is empty. Write it as in `tcp://192.168.1.5:8786`.")
    with config.set(_SETTINGS):
        try:
            client = Client(address, timeout=timeout, set_as_default=False)
        except (OSError, ValueError, TypeError, RuntimeError) as error:
            raise BcidError(
                f"Cannot reach a Dask scheduler at {address} ({error}). Check that `dask scheduler` runs "
                "there, and write the address as in `tcp://192.168.1.5:8786`."
            ) from None
        try:
            _check_cluster(client, address, timeout)
            yield client
        except Exception as error:
            if client.status == "running" and not isinstance(error, CommClosedError | CancelledError):
                raise
            raise BcidError(f"Lost the Dask scheduler at {address}. Start it, then try again.") from error
        finally:
            client.close()


def _check_cluster(client: "Client", address: str, timeout: float) -> None:
    try:
        client.wait_for_workers(1, timeout)
    except TimeoutError:
        raise BcidError(
            f"The Dask scheduler at {address} has no workers. Start some with `dask worker {address}`."
        ) from None
    wanted = version("bcid")
    versions = client.run(version, "bcid", on_error="return")
    try:
        versions[address] = client.run_on_scheduler(version, "bcid")  # it unpacks the tasks
    except ImportError as error:
        versions[address] = error
    for place, found in versions.items():
        if isinstance(found, ImportError) or (isinstance(found, str) and found != wanted):
            installed = f"bcid {found}" if isinstance(found, str) else "no bcid"
            raise BcidError(
                f"The Dask process at {place} has {installed}. "
                f"Install bcid {wanted} for the scheduler and every worker."
            )
