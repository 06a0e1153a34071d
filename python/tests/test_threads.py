import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import partial_ot

SETUP = """
import numpy as np, partial_ot
x, y = np.random.default_rng(0).random((2, 500, 2))
"""


def run_script(script):
    """A hang fails the test. It does not stall the suite."""
    command = [sys.executable, "-c", SETUP + script]
    return subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout


@pytest.mark.parametrize("options", [{}, {"gamma": 0.01}])
def test_results_do_not_depend_on_threads(options):
    x, y = np.random.default_rng(0).random((2, 500, 2))

    def plan(threads):
        return partial_ot.solve(x, y, fraction=0.7, threads=threads, **options).dense_plan()

    with ThreadPoolExecutor(4) as executor:
        plans = list(executor.map(plan, [1, 3, None, None]))
    assert len({plan.tobytes() for plan in plans}) == 1


@pytest.mark.parametrize(
    "call", ["solve(x, y", "solve(x[:9], y[:9]", "pairwise([x, y] * 20", "solve_many([x], [y]"]
)
def test_ctrl_c_stops_an_endless_solve(call):
    # The timer can fire only if the solve has released the GIL.
    script = f"""
import _thread, signal, threading
signal.signal(signal.SIGINT, signal.default_int_handler)
threading.Timer(0.5, _thread.interrupt_main).start()
try:
    partial_ot.{call}, method="apdagd", gamma=1e-6, tol=1e-300, max_iter=10**12)
except KeyboardInterrupt:
    print("stopped", partial_ot.solve([0], [2]).cost)
"""
    assert run_script(script) == "stopped 4.0\n"


@pytest.mark.parametrize("options", ["normalize=True", "threads=1", "gamma=1.0"])
def test_ctrl_c_stops_the_work_before_the_first_iteration(options):
    # Counted in processor time, which a busy machine does not stretch. The whole takes minutes.
    script = f"""
import _thread, signal, threading, time
signal.signal(signal.SIGINT, signal.default_int_handler)
x, y = np.random.default_rng(0).random((2, 20_000, 300))
def interrupt():
    global asked
    asked = time.process_time()
    _thread.interrupt_main()
threading.Timer(0.5, interrupt).start()
try:
    partial_ot.solve(x, y, **dict(threads=2) | dict({options}))
except KeyboardInterrupt:
    print(time.process_time() - asked)
"""
    assert float(run_script(script)) < 3


@pytest.mark.skipif(sys.platform != "linux", reason="needs a limit on the address space")
@pytest.mark.parametrize(
    "call",
    [
        "pairwise(np.zeros((40_000, 1, 1)))",
        "solve(np.arange(30_000), np.arange(30_000)).dense_plan()",
        "solve(*np.random.rand(2, 30_000, 2), gamma=1.0, max_memory=2**40)",
        "solve(np.arange(100_000), [0]).barycentric_map(np.zeros((1, 100_000)))",
    ],
)
def test_no_memory_is_a_memory_error(call):
    script = f"""
import resource
partial_ot.solve(x, y)
used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (used + 2**30, used + 2**30))
try:
    partial_ot.{call}
except MemoryError:
    print("refused", partial_ot.solve([0], [2]).cost)
"""
    assert run_script(script) == "refused 4.0\n"


def test_threads_can_come_and_go_without_end():
    script = """
import threading
costs = []
for k in range(4200):
    thread = threading.Thread(target=lambda: costs.append(partial_ot.solve([0], [2]).cost))
    thread.start()
    thread.join()
print(sum(costs))
"""
    assert run_script(script) == "16800.0\n"


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_solve():
    script = """
import multiprocessing
def cost(_):
    wide, costs = np.tile(x[:30], 10), abs(x[:, :1] - y[:, 0])
    return (
        [partial_ot.solve(x, y, fraction=0.5, threads=threads).cost for threads in (None, 1, 2)],
        [found.cost for found in partial_ot.solve_many([x, y], [y, x])],
        partial_ot.solve(wide, wide[:20]).cost,
        partial_ot.pairwise([x[:50], y[:50]]).tolist(),
        [partial_ot.match(costs[:size, :size])[1].tolist() for size in (9, 500)],
        partial_ot.match_many([costs[:50]] * 9)[8][1].tolist(),
    )
expected = cost(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(cost, range(2)) == [expected] * 2)
"""
    assert run_script(script) == "True\n"
