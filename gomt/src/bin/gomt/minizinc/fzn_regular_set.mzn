predicate gomt_regular_set(array[int] of var int: x, int: Q, set of int: S, array[int] of int: d, int: q0, set of int: F);

predicate fzn_regular_set(array[int] of var int: x, int: Q, set of int: S, array[int, int] of int: d, int: q0, set of int: F) =
    forall(symbol in x)(symbol in S) /\ gomt_regular_set(x, Q, S, array1d(d), q0, F);
