% A bakery's morning, with each global constraint that gomt's library keeps whole.
include "globals.mzn";

int: horizon;
set of int: Batch = 0..3;
array[Batch] of int: minutes;
array[Batch, Batch] of int: distance;

% The oven, where a batch of no minutes may fall inside another, and the staff.
array[Batch] of var 0..horizon: bake;
% MiniZinc 2.6 cannot always read `<>` back, so a solution shows these two in place of `glaze`.
array[Batch] of var bool: glazed;
array[Batch] of var 0..horizon: glaze_at;
array[Batch] of var opt 0..horizon: glaze = array1d(Batch, [if glazed[b] then glaze_at[b] else <> endif | b in Batch]);
array[Batch] of var 0..2: glazing;
constraint disjunctive(bake, minutes);
constraint bake[3] = bake[0] + 1;
constraint cumulative(array1d(bake), [2, 2, 2, 2], [1, 2, 1, 1], 3) /\ all_different(bake);
constraint disjunctive(glaze, glazing) /\ disjunctive_strict(glaze, glazing);
constraint cumulative(glaze, glazing, array1d(Batch, [1, 2, 1, 1]), 2);
constraint forall(b in Batch)(absent(glaze[b]) \/ (glaze[b] >= bake[b] + minutes[b] /\ glazing[b] >= 1));
constraint sum(b in Batch)(occurs(glaze[b])) >= 3;
var int: done = max([bake[b] + minutes[b] | b in Batch] ++ [(glaze[b] default 0) + glazing[b] | b in Batch]);

% The trays on the rack.
array[1..3] of var 0..3: x;
array[1..3] of var 0..1: y;
constraint diffn(x, y, [2, 1, 2], [1, 2, 1]) /\ diffn_nonstrict(x, y, [2, 0, 2], [1, 2, 1]);

% The van calls on all, and the bicycle on the first and one more at least.
array[Batch] of var Batch: van;
array[Batch] of var Batch: came_from;
array[Batch] of var Batch: bicycle;
constraint circuit(van) /\ inverse(van, came_from) /\ subcircuit(bicycle) /\ bicycle[0] != 0;

% No two late shifts in a row, and a size of loaf with its price.
array[1..4] of var 1..2: shift;
constraint regular(shift, 2, 2, [|1, 2|1, 0|], 1, 1..2);
constraint regular_nfa(shift, 2, 2, [|{1}, {1, 2}|{}, {}|], 1, {2});
var 1..3: size;
var 0..9: price;
var bool: seeded;
var bool: sliced;
constraint table([size, price], [|1, 7|2, 4|3, 6|]) /\ table([seeded, sliced], [|true, false|false, true|]);
var set of Batch: shown;
constraint card(shown) = size /\ van[1] in shown;

var int: cost = done + max(x) + sum(b in Batch)(distance[b, van[b]] + distance[b, bicycle[b]]) - sum(shift) + price + seeded;
solve :: int_search(bake, smallest, indomain_min) minimize cost;
