"""Linear programs whose constraints are all differences. Their corners are whole numbers."""

from __future__ import annotations

import highspy
import numpy as np


class Differences:
    def __init__(self) -> None:
        self._columns: list[tuple[int, int, int]] = []
        self._rows: list[tuple[int, int, int]] = []

    def variable(self, least: int, most: int, cost: int) -> int:
        self._columns.append((least, most, cost))
        return len(self._columns) - 1

    def require(self, later: int, earlier: int, gap: int) -> None:
        """`later - earlier >= gap`."""
        self._rows.append((later, earlier, gap))

    def minimise(self) -> list[int]:
        """Of the cheapest solutions, the least. There is only one such, so the solver's version cannot matter."""
        least, most, cost = np.array(self._columns, float).T
        rows = np.array(self._rows, np.int32).reshape(-1, 3)
        count, nothing = len(rows), np.empty(0, np.int32)
        solver = highspy.Highs()  # type: ignore[no-untyped-call]
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("solver", "simplex")
        solver.addCols(len(cost), cost * (len(cost) + 1) + 1, least, most, 0, nothing, nothing, np.empty(0))
        starts, signs = np.arange(0, 2 * count, 2, dtype=np.int32), np.tile([1.0, -1.0], count)
        solver.addRows(
            count, rows[:, 2].astype(float), np.full(count, np.inf), 2 * count, starts, rows[:, :2].ravel(), signs
        )
        solver.run()
        values = np.rint(solver.getSolution().col_value).astype(int)
        solved = solver.getModelStatus() == highspy.HighsModelStatus.kOptimal
        if not solved or (values[rows[:, 0]] - values[rows[:, 1]] < rows[:, 2]).any():
            raise AssertionError(f"the scheduling problem has a solution, but HiGHS says {solver.getModelStatus()}")
        return list(map(int, values))
