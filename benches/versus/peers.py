"""Solves one file with a peer, and prints the result as JSON. Arguments: highs|cp-sat|rc2 FILE SECONDS THREADS

With 0 threads, the peer takes what suits it. The time runs from when its library is loaded, and includes the reading."""
import json
import os
import re
import sys
import threading
import time
from pathlib import Path
from typing import Any, Iterator

Result = dict[str, Any]


def lines(path: str, comment: str) -> Iterator[str]:
    text = Path(path).read_text("utf-8-sig", errors="replace")
    return (line for line in map(str.strip, text.splitlines()) if line and not line.startswith(comment))


def clauses(path: str) -> Iterator[tuple[int | None, list[int]]]:
    """Those of a WCNF file in either format, each with its weight, or None if it is hard."""
    top: int | None = None
    is_weighted = True
    for words in map(str.split, lines(path, "c")):
        if words[0] == "p":
            is_weighted, top = words[1] == "wcnf", int(words[4]) if len(words) > 4 else None
        elif not is_weighted:
            yield 1, list(map(int, words[:-1]))
        else:
            is_hard = words[0] == "h" or top is not None and int(words[0]) >= top
            yield None if is_hard else int(words[0]), list(map(int, words[1:-1]))


def highs(path: str, limit: float, threads: int) -> Result:
    import highspy

    began = time.perf_counter()
    solver = highspy.Highs()
    for name, value in {"output_flag": False, "threads": threads, "mip_rel_gap": 0.0}.items():
        solver.setOptionValue(name, value)
    if solver.readModel(path) == highspy.HighsStatus.kError:
        raise ValueError("it cannot read the file")
    maximizes = solver.getObjectiveSense()[1] == highspy.ObjSense.kMaximize
    print(json.dumps({"maximizes": maximizes}), flush=True)  # in case it overruns the limit, and is killed
    solver.setOptionValue("time_limit", max(0.0, began + limit - time.perf_counter()))
    solver.run()
    status = solver.getModelStatus().name
    has_none = status in ("kInfeasible", "kUnbounded", "kUnboundedOrInfeasible")
    has_value = not has_none and solver.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return {"proved": has_none or status == "kOptimal", "value": solver.getObjectiveValue() if has_value else None,
            "maximizes": maximizes, "seconds": time.perf_counter() - began}


def rc2(path: str, limit: float, _threads: int) -> Result:
    from pysat.examples.rc2 import RC2, RC2Stratified
    from pysat.formula import WCNF

    began = time.perf_counter()
    # It has no solution before the optimum, so nothing is lost by ending it.
    timer = threading.Timer(limit, os._exit, [0])
    timer.daemon = True
    timer.start()
    formula, constant = WCNF(), 0
    for weight, clause in clauses(path):
        if weight is None or weight > 0 and clause:
            formula.append(clause, weight)
        else:
            constant += weight
    kind = RC2Stratified if len(set(formula.wght)) > 1 else RC2
    with kind(formula, adapt=True, exhaust=True, minz=True) as solver:
        value = None if solver.compute() is None else solver.cost + constant
    return {"proved": True, "value": value, "seconds": time.perf_counter() - began}


class Booleans:
    """A CP-SAT model whose variables are made as they are named."""

    def __init__(self, model: Any) -> None:
        self.model = model
        self.variables: dict[str, Any] = {}

    def literal(self, name: str, is_true: bool) -> Any:
        if name not in self.variables:
            self.variables[name] = self.model.new_bool_var(name)
        return self.variables[name] if is_true else ~self.variables[name]

    def conjunction(self, literals: list[Any]) -> Any:
        if len(literals) == 1:
            return literals[0]
        whole = self.model.new_bool_var("")
        self.model.add_bool_and(literals).only_enforce_if(whole)
        self.model.add_bool_or([whole] + [~literal for literal in literals])
        return whole

    def read_wcnf(self, path: str) -> None:
        costs = []
        for weight, clause in clauses(path):
            literals = [self.literal(str(abs(number)), number > 0) for number in clause]
            if weight is None:
                self.model.add_bool_or(literals)
            else:
                costs.append(weight * self.conjunction([~literal for literal in literals]))
        self.model.minimize(sum(costs))

    def read_opb(self, path: str) -> bool:
        """Says whether it maximizes."""
        maximizes = False
        for statement in filter(str.strip, " ".join(lines(path, "*")).split(";")):
            sense, _, body = statement.rpartition(":")
            left, *comparison = re.split(r"(>=|<=|=)", body.replace("*", " "))
            terms = re.findall(r"([+-]?\s*\d+)((?:\s*~?[A-Za-z_]\w*)+)", left)
            total = sum(int(weight.replace(" ", "")) * self.conjunction(
                [self.literal(name.lstrip("~"), name[0] != "~") for name in names.split()]) for weight, names in terms)
            if sense:
                maximizes = sense.strip() == "max"
                (self.model.maximize if maximizes else self.model.minimize)(total)
            else:
                bound = int(comparison[1].replace(" ", ""))
                self.model.add({">=": total >= bound, "<=": total <= bound, "=": total == bound}[comparison[0]])
        return maximizes


def cp_sat(path: str, limit: float, threads: int) -> Result:
    from ortools.sat.python import cp_model

    began = time.perf_counter()
    booleans, solver, maximizes = Booleans(cp_model.CpModel()), cp_model.CpSolver(), False
    if path.lower().endswith(".opb"):
        maximizes = booleans.read_opb(path)
    else:
        booleans.read_wcnf(path)
    print(json.dumps({"maximizes": maximizes}), flush=True)
    # With fewer than eight workers it leaves out parts of its portfolio.
    solver.parameters.num_workers = threads or max(8, os.cpu_count() or 1)
    solver.parameters.max_time_in_seconds = max(0.0, began + limit - time.perf_counter())
    status = solver.solve(booleans.model)
    return {"proved": status in (cp_model.OPTIMAL, cp_model.INFEASIBLE), "maximizes": maximizes,
            "value": solver.objective_value if status in (cp_model.OPTIMAL, cp_model.FEASIBLE) else None,
            "seconds": time.perf_counter() - began}


try:
    result: Result = {"highs": highs, "rc2": rc2, "cp-sat": cp_sat}[sys.argv[1]](sys.argv[2], float(sys.argv[3]), int(sys.argv[4]))
except ImportError as error:
    result = {"error": f"{error}; run `pip install highspy ortools python-sat`, or name another Python with --python"}
except Exception as error:
    result = {"error": repr(error)}
print(json.dumps(result))
