predicate gomt_regular(array[int] of var int: x, int: Q, int: S, array[int] of int: d, int: q0, set of int: F);

predicate fzn_regular(array[int] of var int: x, int: Q, int: S, array[int, int] of int: d, int: q0, set of int: F) =
    forall(symbol in x)(symbol in 1..S) /\ gomt_regular(x, Q, S, array1d(d), q0, F);
