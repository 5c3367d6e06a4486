% Six queens have four solutions.
include "all_different.mzn";

array[1..6] of var 1..6: row;
constraint all_different(row) /\ all_different(i in 1..6)(row[i] + i) /\ all_different(i in 1..6)(row[i] - i);
solve satisfy;
