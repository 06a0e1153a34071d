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


@pytest.mark.parametrize("call", ["solve(x, y", "pairwise([x, y] * 20"])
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


@pytest.mark.skipif(not hasattr(os, "fork"), reason="needs fork")
def test_a_forked_child_can_solve():
    script = """
import multiprocessing
def cost(_):
    return partial_ot.solve(x, y, fraction=0.5).cost
expected = cost(0)
with multiprocessing.get_context("fork").Pool(2) as pool:
    print(pool.map(cost, range(2)) == [expected] * 2)
"""
    assert run_script(script) == "True\n"
