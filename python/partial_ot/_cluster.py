"""The pairwise matrix on a Dask cluster."""

from __future__ import annotations

import math
from concurrent.futures import CancelledError
from dataclasses import replace
from typing import Any

import numpy as np
from distributed import Client, Future, KilledWorker, as_completed

from ._arrays import Floats
from ._blocks import Group, Task, solve_block

BLOCKS_PER_THREAD = 8
LONGEST_SIDE = 64
FRUITLESS_ROUNDS = 4

# A block's two groups of sets, by their places in the list of all groups.
Block = tuple[int, int]


def solve_on_cluster(
    client: Client, task: Task, rows: Group, columns: Group | None
) -> tuple[Floats, int]:
    """The same result as `solve_block` over all the sets."""
    # Dask gives each task one thread.
    task = replace(task, options={**task.options, "threads": task.options.get("threads") or 1})
    costs = np.zeros((len(rows), len(rows if columns is None else columns)))
    threads = max(1, sum(client.nthreads().values()))
    side = min(max(1, math.isqrt(costs.size // (BLOCKS_PER_THREAD * threads))), LONGEST_SIDE)

    groups: list[Group] = []
    spans: list[slice] = []
    for sets in (rows, columns or []):
        for start in range(0, len(sets), side):
            spans.append(slice(start, start + side))
            groups.append(sets[spans[-1]])
    row_groups = math.ceil(len(rows) / side)
    blocks = [
        (i, j)
        for i in range(row_groups)
        for j in range(i if columns is None else row_groups, len(groups))
    ]

    unfinished = 0
    for (i, j), (block, count) in _solve_blocks(client, task, groups, blocks).items():
        costs[spans[i], spans[j]] = block
        if columns is None:
            costs[spans[j], spans[i]] = block.T
        unfinished += count
    return costs, unfinished


def _solve_blocks(
    client: Client, task: Task, groups: list[Group], blocks: list[Block]
) -> dict[Block, tuple[Floats, int]]:
    """Dask cannot recompute scattered data: it cancels the tasks whose inputs died with a worker.

    So each round sends the groups that the cluster lacks, and submits the blocks still missing.
    """
    solved: dict[Block, tuple[Floats, int]] = {}
    sent: dict[int, Future[Any]] = {}
    running: dict[Future[Any], Block] = {}
    loss: BaseException | None = None
    fruitless = 0
    try:
        while missing := [block for block in blocks if block not in solved]:
            if fruitless == FRUITLESS_ROUNDS:
                raise RuntimeError("the cluster keeps losing workers; see their logs") from loss
            fruitless += 1
            try:
                _send(client, groups, {index for block in missing for index in block}, sent)
                for i, j in missing:
                    columns = None if i == j else sent[j]
                    running[client.submit(solve_block, task, sent[i], columns, pure=False)] = i, j
            except (CancelledError, OSError) as error:
                loss = error
            for future in as_completed(list(running), loop=client.loop):
                try:
                    solved[running.pop(future)] = future.result()
                    fruitless = 0
                except (CancelledError, KilledWorker) as error:
                    loss = error
    finally:
        client.cancel([*running, *sent.values()])
    return solved


def _send(
    client: Client, groups: list[Group], needed: set[int], sent: dict[int, Future[Any]]
) -> None:
    absent = [i for i in sorted(needed) if i not in sent or sent[i].status != "finished"]
    if absent:
        _wait_for_a_worker(client)
        futures = client.scatter([groups[i] for i in absent], hash=False)
        sent.update(zip(absent, futures, strict=True))


def _wait_for_a_worker(client: Client) -> None:
    """Data needs a worker to go to, but an adaptive cluster starts one only for a waiting task."""
    if not client.nthreads():
        client.submit(int, pure=False).result()
