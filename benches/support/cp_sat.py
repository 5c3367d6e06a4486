"""Prints the optimal makespan of a JSPLIB file, and the seconds that CP-SAT took to prove it."""
import sys
from pathlib import Path

from ortools.sat.python import cp_model


def solve(jobs: list[list[int]]) -> str:
    model: cp_model.CpModel = cp_model.CpModel()
    horizon: int = sum(sum(job[1::2]) for job in jobs)
    makespan: cp_model.IntVar = model.new_int_var(0, horizon, "")
    visits: dict[int, list[cp_model.IntervalVar]] = {}
    for job in jobs:
        ready: cp_model.LinearExprT = 0
        for machine, duration in zip(job[::2], job[1::2]):
            start: cp_model.IntVar = model.new_int_var(0, horizon, "")
            model.add(start >= ready)
            visits.setdefault(machine, []).append(model.new_fixed_size_interval_var(start, duration, ""))
            ready = start + duration
        model.add(makespan >= ready)
    for intervals in visits.values():
        model.add_no_overlap(intervals)
    model.minimize(makespan)
    solver: cp_model.CpSolver = cp_model.CpSolver()
    solver.parameters.num_workers = 2
    if solver.solve(model) != cp_model.OPTIMAL:
        sys.exit("CP-SAT proved no optimum")
    return f"{solver.value(makespan)} {solver.wall_time}"


rows: list[list[str]] = [line.split("#")[0].split() for line in Path(sys.argv[1]).read_text("utf-8-sig").splitlines()]
print(solve([[int(number) for number in row] for row in rows if row][1:]))
