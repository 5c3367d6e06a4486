predicate gomt_regular_nfa(array[int] of var int: x, int: Q, int: S, array[int] of set of int: d, int: q0, set of int: F);

predicate fzn_regular_nfa(array[int] of var int: x, int: Q, int: S, array[int, int] of set of int: d, int: q0, set of int: F) =
    forall(symbol in x)(symbol in 1..S) /\ gomt_regular_nfa(x, Q, S, array1d(d), q0, F);
