"""Times scipy's Dijkstra on a graph that scipy.ts has written into a folder.

Reads one "start goal" a line, and answers each with the milliseconds and the cost.
"""

import sys
import time
from pathlib import Path

import numpy as np
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra

folder = Path(sys.argv[1])
first = np.fromfile(folder / "first", np.int32)
graph = csr_matrix(
    (np.fromfile(folder / "weights", np.float64), np.fromfile(folder / "ends", np.int32), first),
    shape=(len(first) - 1, len(first) - 1),
)
for line in sys.stdin:
    start, goal = map(int, line.split())
    began = time.perf_counter()
    cost = dijkstra(graph, indices=start)[goal]
    print(1000 * (time.perf_counter() - began), repr(float(cost)), flush=True)
