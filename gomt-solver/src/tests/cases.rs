//! Small random models, each with plain functions that say what its constraints mean.

use fastrand::Rng;

use crate::{
    Affine, Circuit, Constraint, Cumulative, Disjunctive, Element, Form, Interval, Linear, Link, Lit, Model,
    Rational, Table, Var,
};

/// A number, as a place among the variables, a sign and an offset. A constant has the sign 0.
#[derive(Clone, Copy)]
struct Number(usize, i64, i64);

/// That a number is at most 0.
#[derive(Clone, Copy)]
struct Condition(Number);

const ALWAYS: Condition = Condition(Number(0, 0, 0));

impl Number {
    fn at(self, values: &[i64]) -> i64 {
        values[self.0] * self.1 + self.2
    }
}

impl Condition {
    fn at(self, values: &[i64]) -> bool {
        self.0.at(values) <= 0
    }
}

type Rule = Box<dyn Fn(&[i64]) -> bool>;

pub struct Case {
    pub model: Model,
    pub objective: Form,
    pub vars: Vec<Var>,
    ranges: Vec<(i64, i64)>,
    rules: Vec<Rule>,
    weights: Vec<i64>,
    rng: Rng,
}

impl Case {
    pub fn new(seed: u64, add: fn(&mut Self)) -> Self {
        let (vars, ranges, rules, weights) = Default::default();
        let mut case = Self {
            model: Model::default(),
            objective: Form::default(),
            vars,
            ranges,
            rules,
            weights,
            rng: Rng::with_seed(seed),
        };
        add(&mut case);
        let is_sparse = case.rng.u8(..4) == 0;
        case.weights = case
            .vars
            .iter()
            .map(|_| if is_sparse && case.rng.u8(..4) > 0 { 0 } else { case.rng.i64(-5..=5) })
            .collect();
        case.objective =
            Form::of_terms(&Vec::from_iter(case.vars.iter().copied().zip(case.weights.iter().copied())));
        case
    }

    pub fn holds(&self, values: &[i64]) -> bool {
        self.rules.iter().all(|rule| rule(values))
    }

    /// The cost of each solution.
    pub fn costs(&self) -> Vec<Rational> {
        let (mut values, mut costs): (Vec<i64>, _) =
            (self.ranges.iter().map(|range| range.0).collect(), Vec::new());
        loop {
            if self.holds(&values) {
                costs.push(
                    values
                        .iter()
                        .zip(&self.weights)
                        .map(|(value, weight)| value * weight)
                        .sum::<i64>()
                        .into(),
                );
            }
            let Some(place) = (0..values.len()).find(|&place| values[place] < self.ranges[place].1) else {
                return costs;
            };
            values[place] += 1;
            (0..place).for_each(|lower| values[lower] = self.ranges[lower].0);
        }
    }

    fn variable(&mut self, low: i64, high: i64) -> Number {
        let var = self.model.add_integer(Some(low), Some(high));
        self.model.mark_input(var);
        self.vars.push(var);
        self.ranges.push((low, high));
        Number(self.vars.len() - 1, 1, 0)
    }

    fn variables(&mut self, count: usize, width: i64) -> Vec<Number> {
        let one = |_| {
            let (low, width) = (self.rng.i64(-2..=1), self.rng.i64((width + 1) / 2..=width));
            self.variable(low, low + width)
        };
        (0..count).map(one).collect()
    }

    fn boolean(&mut self) -> Condition {
        Condition(Number(self.variable(0, 1).0, -1, 1))
    }

    fn number(&mut self) -> Number {
        Number(
            self.rng.usize(..self.vars.len()),
            [1, 1, 1, -1, -1, 0][self.rng.usize(..6)],
            self.rng.i64(-2..=2),
        )
    }

    fn condition(&mut self) -> Condition {
        let place = self.rng.usize(..self.vars.len());
        let bound = self.rng.i64(self.ranges[place].0..self.ranges[place].1);
        Condition(if self.rng.bool() { Number(place, 1, -bound) } else { Number(place, -1, bound + 1) })
    }

    fn guard(&mut self) -> Condition {
        if self.rng.bool() { self.condition() } else { ALWAYS }
    }

    fn affine(&self, Number(place, sign, offset): Number) -> Affine {
        [-self.vars[place], Var::ZERO, self.vars[place]][(sign + 1) as usize].plus(offset)
    }

    fn lit(&self, condition: Condition) -> Lit {
        self.affine(condition.0).at_most(0)
    }

    fn rule(&mut self, rule: impl Fn(&[i64]) -> bool + 'static) {
        self.rules.push(Box::new(rule));
    }

    fn add_clause(&mut self) {
        let clause: Vec<Condition> = (0..self.rng.usize(2..=4)).map(|_| self.condition()).collect();
        let mut lits: Vec<Lit> = clause.iter().map(|&own| self.lit(own)).collect();
        let (number, is_equal, has_value) = (self.number(), self.rng.bool(), self.rng.u8(..4) == 0);
        lits.extend(has_value.then(|| self.model.has_value(self.affine(number), 0).being(is_equal)));
        self.model.add_clause(lits);
        self.rule(move |values| {
            clause.iter().any(|own| own.at(values)) || has_value && (number.at(values) == 0) == is_equal
        });
    }

    fn add_sum(&mut self, terms: Vec<(usize, i64)>, guard: Condition) {
        let middle: i64 = terms
            .iter()
            .map(|&(place, weight)| weight * (self.ranges[place].0 + self.ranges[place].1))
            .sum::<i64>()
            / 2;
        let (most, is_equation) = (middle + self.rng.i64(-1..=3), self.rng.u8(..8) == 0);
        for sign in [1, -1].into_iter().take(1 + usize::from(is_equation)) {
            let own = terms.iter().map(|&(place, weight)| (self.vars[place], sign * weight)).collect();
            self.model.add_linear(Linear::new(own, sign * most).only_if(self.lit(guard)));
        }
        self.rule(move |values| {
            let sum: i64 = terms.iter().map(|&(place, weight)| values[place] * weight).sum();
            !guard.at(values) || sum == most || sum < most && !is_equation
        });
    }

    fn add_linear(&mut self) {
        let terms = (0..self.rng.usize(2..=6))
            .map(|_| (self.rng.usize(..self.vars.len()), self.rng.i64(-6..=6)))
            .collect();
        let guard = self.guard();
        self.add_sum(terms, guard);
    }

    fn add_difference(&mut self) {
        let terms =
            [1, [-1, -1, 1][self.rng.usize(..3)]].map(|weight| (self.rng.usize(..self.vars.len()), weight));
        let guard = self.guard();
        self.add_sum(terms.to_vec(), guard);
    }

    fn add_element(&mut self) {
        let (index, result) = (self.rng.usize(..self.vars.len()), self.number());
        let ((low, high), is_equation) = (self.ranges[index], self.rng.bool());
        let entries: Vec<Number> = (low..=high).map(|_| self.number()).collect();
        let chosen: Vec<Lit> =
            (low..=high).map(|value| self.model.has_value(self.vars[index].into(), value)).collect();
        for is_negated in [false, true].into_iter().take(1 + usize::from(is_equation)) {
            let turned = |number: Number| if is_negated { -self.affine(number) } else { self.affine(number) };
            let cases = chosen.iter().copied().zip(entries.iter().map(|&entry| turned(entry))).collect();
            self.model.add(Constraint::Element(Element { cases, result: turned(result) }));
        }
        self.rule(move |values| {
            let entry = entries[(values[index] - low) as usize].at(values);
            result.at(values) == entry || result.at(values) > entry && !is_equation
        });
    }

    fn add_table(&mut self) {
        let places: Vec<usize> =
            (0..self.rng.usize(1..=3)).map(|_| self.rng.usize(..self.vars.len())).collect();
        let cells = places.iter().cycle().take(places.len() * self.rng.usize(5..90));
        let rows: Vec<i64> =
            cells.map(|&place| self.rng.i64(self.ranges[place].0 - 1..=self.ranges[place].1)).collect();
        let numbers: Vec<Affine> = places.iter().map(|&place| self.vars[place].into()).collect();
        if self.rng.u8(..3) == 0 {
            self.model.add_allowed(&numbers, &rows);
        } else {
            let cells = numbers
                .iter()
                .cycle()
                .zip(&rows)
                .map(|(&number, &value)| self.model.has_value(number, value))
                .collect();
            self.model.add(Constraint::Table(Table { width: places.len(), cells }));
        }
        self.rule(move |values| {
            rows.chunks(places.len())
                .any(|row| places.iter().zip(row).all(|(&place, &cell)| values[place] == cell))
        });
    }

    fn add_all_different(&mut self) {
        let numbers: Vec<Number> = (0..self.rng.usize(2..=5)).map(|_| self.number()).collect();
        let own = numbers.iter().map(|&number| self.affine(number)).collect();
        if self.rng.bool() {
            self.model.add_all_different(own)
        } else {
            self.model.add(Constraint::AllDifferent(own))
        }
        self.rule(move |values| {
            (0..numbers.len()).all(|a| (0..a).all(|b| numbers[a].at(values) != numbers[b].at(values)))
        });
    }

    fn add_product(&mut self) {
        let [a, b, product] = [(); 3].map(|()| self.number());
        self.model.add(Constraint::Product([a, b, product].map(|number| self.affine(number))));
        self.rule(move |values| a.at(values) * b.at(values) == product.at(values));
    }

    fn repeat(&mut self, most: usize, add: fn(&mut Self)) {
        (0..self.rng.usize(most.div_ceil(3)..=most)).for_each(|_| add(self));
    }

    fn with(&mut self, count: usize, width: i64, most: usize, add: fn(&mut Self)) {
        self.variables(count, width);
        self.repeat(most, add);
        self.repeat(3, Self::add_clause);
    }

    pub fn clauses(&mut self) {
        self.variables(2, 3);
        self.with(10, 1, 50, Self::add_clause);
    }

    pub fn linear(&mut self) {
        self.variables(5, 1);
        self.with(4, 4, 7, Self::add_linear);
    }

    pub fn difference(&mut self) {
        self.variables(4, 1);
        self.with(4, 5, 14, Self::add_difference);
    }

    pub fn element(&mut self) {
        self.with(6, 4, 4, Self::add_element);
    }

    pub fn table(&mut self) {
        self.with(6, 4, 5, Self::add_table);
    }

    pub fn all_different(&mut self) {
        self.with(6, 4, 4, Self::add_all_different);
    }

    pub fn product(&mut self) {
        self.with(4, 9, 2, Self::add_product);
    }

    pub fn mixed(&mut self) {
        let adders = [
            Self::add_clause,
            Self::add_linear,
            Self::add_difference,
            Self::add_element,
            Self::add_table,
            Self::add_all_different,
        ];
        self.variables(4, 1);
        self.variables(4, 4);
        (0..self.rng.usize(2..7)).for_each(|_| adders[self.rng.usize(..adders.len())](self));
    }

    /// Tasks, some of them optional, or of no size, or of a size that varies.
    fn tasks(&mut self) -> Vec<(Interval, Number, Number, Condition)> {
        let mut extras = 3;
        let task = |_| {
            let low = self.rng.i64(-1..=4);
            let high = low + self.rng.i64(1..=4);
            let start = self.variable(low, high);
            let extra = if extras > 0 { self.rng.u8(..6) } else { 9 };
            extras -= i32::from(extra < 3);
            let present = if extra < 2 { self.boolean() } else { ALWAYS };
            let size = if extra == 2 { self.variable(0, 2) } else { Number(0, 0, self.rng.i64(0..=3)) };
            let mut end = self.affine(start).plus(size.2);
            if extra == 2 {
                end = self.model.add_integer(Some(-5), Some(20)).into();
                let terms = vec![(self.vars[start.0], 1), (self.vars[size.0], 1), (end.var, -1)];
                self.model
                    .add_linear(Linear::new(terms.iter().map(|&(var, weight)| (var, -weight)).collect(), 0));
                self.model.add_linear(Linear::new(terms, 0));
            }
            (
                Interval {
                    start: self.affine(start),
                    size: self.affine(size),
                    end,
                    present: self.lit(present),
                },
                start,
                size,
                present,
            )
        };
        let tasks = (0..5).map(task).collect();
        self.repeat(2, Self::add_difference);
        tasks
    }

    pub fn disjunctive(&mut self) {
        let tasks = self.tasks();
        let own = tasks.iter().map(|task| task.0).collect();
        match self.rng.u8(..3) {
            0 => self.model.add_no_overlap(own),
            _ => self.model.add(Constraint::Disjunctive(Disjunctive {
                tasks: own,
                is_redundant: false,
                is_detected: false,
            })),
        }
        self.rule(move |values| {
            let spans: Vec<(i64, i64)> = tasks
                .iter()
                .filter(|task| task.3.at(values))
                .map(|task| (task.1.at(values), task.1.at(values) + task.2.at(values)))
                .collect();
            (0..spans.len()).all(|a| (0..a).all(|b| spans[a].1 <= spans[b].0 || spans[b].1 <= spans[a].0))
        });
    }

    pub fn cumulative(&mut self) {
        let tasks = self.tasks();
        let varying = self.variable(1, 2);
        let mut amount = |most: i64| {
            if self.rng.u8(..6) == 0 {
                Number(varying.0, 1, self.rng.i64(-1..most - 1))
            } else {
                Number(0, 0, self.rng.i64(0..=most))
            }
        };
        let demands: Vec<Number> = tasks.iter().map(|_| amount(3)).collect();
        let capacity = Some(amount(2)).map(|own| Number(own.0, own.1, own.2 + 2)).unwrap();
        let own = tasks.iter().zip(&demands).map(|(task, &demand)| (task.0, self.affine(demand))).collect();
        self.model.add(Constraint::Cumulative(Cumulative { tasks: own, capacity: self.affine(capacity) }));
        self.rule(move |values| {
            (-1..12).all(|time| {
                let runs = |task: &(Interval, Number, Number, Condition)| {
                    task.3.at(values) && (0..task.2.at(values)).contains(&(time - task.1.at(values)))
                };
                tasks.iter().zip(&demands).filter(|own| runs(own.0)).map(|own| own.1.at(values)).sum::<i64>()
                    <= capacity.at(values)
            })
        });
    }

    /// Each node but a depot has a variable for its successor.
    fn tours(&mut self, has_depot: bool) {
        let (nodes, first) = (self.rng.usize(3..=5) + usize::from(has_depot), usize::from(has_depot));
        let mut links = Vec::new();
        for from in first..nodes {
            let next = self.variable(0, nodes as i64 - 1);
            for to in 0..nodes {
                let lit = self.model.has_value(self.affine(next), to as i64);
                if self.rng.u8(..10) < if from == to { 5 } else { 1 } {
                    self.model.add_clause([!lit]);
                    self.rule(move |values| next.at(values) != to as i64);
                }
                links.push(Link { from, to, lit });
            }
        }
        links.extend((1..nodes).filter(|_| has_depot).map(|to| Link {
            from: 0,
            to,
            lit: self.model.add_boolean(),
        }));
        self.model.add_circuit(Circuit { nodes, links, has_depot });
        self.rule(move |values| {
            let next = |node: usize| if node < first { 0 } else { values[node - first] as usize };
            let reaches = |from: usize, to: usize| {
                std::iter::successors(Some(from), |&node| Some(next(node))).take(nodes).any(|node| node == to)
            };
            let visited: Vec<usize> = (first..nodes).filter(|&node| next(node) != node).collect();
            (first..nodes).all(|to| (first..nodes).filter(|&from| next(from) == to).count() <= 1)
                && visited.iter().all(|&from| {
                    if has_depot { reaches(from, 0) } else { visited.iter().all(|&to| reaches(from, to)) }
                })
        });
        self.repeat(2, Self::add_linear);
    }

    pub fn circuit(&mut self) {
        self.tours(false);
    }

    pub fn routes(&mut self) {
        self.tours(true);
    }
}
