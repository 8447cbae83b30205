"""The processes of a solver."""

from collections.abc import Callable
from typing import Any, TypeAlias, TypeVar

import numpy as np

from ._arrays import Array

Value = TypeVar("Value")
Spans: TypeAlias = list[tuple[int, int, int]]
Pending: TypeAlias = tuple[list[Any], Array, Array]


class OneProcess:
    def gather(self, value: Value) -> list[Value]:
        return [value]

    def agree(self, work: Callable[[], Value]) -> Value:
        return work()


class Ranks(OneProcess):
    """What the compiled module asks of an mpi4py communicator."""

    def __init__(self, comm: Any) -> None:
        from mpi4py import MPI

        self.mpi = MPI
        self.rank: int = comm.Get_rank()
        self.size: int = comm.Get_size()
        # Freeing a duplicate is collective, which the garbage collector is not. So the original keeps one.
        if not _KEYS:
            _KEYS.append(MPI.Comm.Create_keyval(delete_fn=lambda _comm, _key, duplicate: duplicate.Free()))
        if comm.Get_attr(_KEYS[0]) is None:
            comm.Set_attr(_KEYS[0], comm.Dup())
        self.comm = comm.Get_attr(_KEYS[0])

    def gather(self, value: Value) -> list[Value]:
        return self.comm.allgather(value)

    def agree(self, work: Callable[[], Value]) -> Value:
        """Bad input on one rank raises on all, so that none waits for ever."""
        fault = None
        try:
            value = work()
        except ValueError as error:
            fault = f"on rank {self.rank}: {error}"
        if first := next(filter(None, self.gather(fault)), None):
            raise ValueError(first)
        return value

    def sum(self, values: Array) -> None:
        self.comm.Allreduce(self.mpi.IN_PLACE, values)

    def start(self, to: Spans, outgoing: Array, sources: Spans, length: int) -> Pending:
        incoming = np.empty(length, np.uint8)
        requests = [self.comm.Irecv(incoming[start:end], rank, 0) for rank, start, end in sources]
        requests += [self.comm.Isend(outgoing[start:end], rank, 0) for rank, start, end in to]
        return requests, incoming, outgoing

    def finish(self, pending: Pending) -> Array:
        requests, incoming, _ = pending
        self.mpi.Request.Waitall(requests)
        return incoming

    def deliver(self, outgoing: list[tuple[int, bytes]]) -> list[tuple[int, bytes]]:
        by_rank = dict(outgoing)
        incoming = self.comm.alltoall([by_rank.get(rank) for rank in range(self.size)])
        return [(rank, message) for rank, message in enumerate(incoming) if message is not None]


_KEYS: list[int] = []


def ranks_of(comm: Any) -> Ranks | None:
    if comm is not None and not hasattr(comm, "Get_size"):
        raise ValueError(f"comm must be an mpi4py communicator, not a {type(comm).__name__}")
    return Ranks(comm) if comm is not None and comm.Get_size() > 1 else None
