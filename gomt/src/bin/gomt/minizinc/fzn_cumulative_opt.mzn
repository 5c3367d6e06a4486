predicate gomt_cumulative_opt(array[int] of var bool: present, array[int] of var int: s,
    array[int] of var int: d, array[int] of var int: r, var int: b);

predicate fzn_cumulative_opt(array[int] of var opt int: s, array[int] of var int: d, array[int] of var int: r, var int: b) =
    gomt_cumulative_opt([occurs(start) | start in s], [deopt(start) | start in s], d, r, b);
