"""Prints the milliseconds that scipy takes to pair each point of one scan with its nearest in another."""
import sys
import time

import numpy as np
from scipy.spatial import cKDTree


def read(path: str) -> np.ndarray:
    return np.fromfile(path, np.float32).reshape(-1, 3)


earlier, later = read(sys.argv[1]), read(sys.argv[2])
began = time.perf_counter()
cKDTree(earlier).query(later)
print(1000 * (time.perf_counter() - began))
