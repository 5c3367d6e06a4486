predicate gomt_inverse(array[int] of var int: f, int: first_of_f, array[int] of var int: g, int: first_of_g);

predicate fzn_inverse(array[int] of var int: f, array[int] of var int: invf) =
    if length(f) = 0 \/ length(invf) = 0 then length(f) = length(invf) else
        forall(j in f)(j in index_set(invf)) /\ forall(i in invf)(i in index_set(f)) /\
        gomt_inverse(f, min(index_set(f)), invf, min(index_set(invf)))
    endif;
