"""Runs the SMT-LIB script on standard input with cvc5, and prints what it answers."""

import sys

import cvc5


def main() -> None:
    solver: cvc5.Solver = cvc5.Solver(cvc5.TermManager())
    solver.setOption("incremental", "true")
    solver.setOption("tlimit-per", "30000")
    # Without cylindrical algebraic coverings, cvc5 does not find an irrational value.
    solver.setOption("nl-cov", "true")
    parser: cvc5.InputParser = cvc5.InputParser(solver)
    parser.setStringInput(cvc5.InputLanguage.SMT_LIB_2_6, sys.stdin.read(), "certificate")
    while not (command := parser.nextCommand()).isNull():
        print(command.invoke(solver, parser.getSymbolManager()), end="")


if __name__ == "__main__":
    main()
