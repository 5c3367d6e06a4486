//! The kinds of constraint, as plain data.

use super::{Affine, Form, Lit, RealVar, Unknown, Var};

/// What an inequality is for, beside what it says.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Role {
    /// Nothing more is known of it.
    Plain,
    /// Its guard stands for it, so a search may also make the guard true wherever it holds.
    ///
    /// Some optimum has all such guards at their true values, and yet a solution need not. So
    /// what removes solutions may rely on both directions, and what adds some on only the stated one.
    Reified,
    /// It holds an earlier objective to its best, so it has little slack and many cores.
    Budget,
    /// It follows from the other constraints.
    Redundant,
}

/// If `guard` holds, then the weighted sum of `terms` is at most `most`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Linear {
    /// [`Lit::TRUE`] if it always holds.
    pub guard: Lit,
    /// In a model: of different variables, in order, with positive weights that share no factor.
    pub terms: Vec<(Var, i64)>,
    /// The limit.
    pub most: i128,
    /// What it is for.
    pub role: Role,
}

impl Linear {
    /// `Σ terms ≤ most`, always.
    pub fn new(terms: Vec<(Var, i64)>, most: impl Into<i128>) -> Self {
        Self { guard: Lit::TRUE, terms, most: most.into(), role: Role::Plain }
    }

    /// `earlier ≤ later`, always.
    #[must_use]
    pub fn precedence(earlier: Affine, later: Affine) -> Self {
        Self::new(
            vec![(earlier.var, 1), (-later.var, 1)],
            i128::from(later.offset) - i128::from(earlier.offset),
        )
    }

    /// The same, where `guard` holds.
    #[must_use]
    pub fn only_if(self, guard: Lit) -> Self {
        Self { guard, ..self }
    }

    /// The same, in another role.
    #[must_use]
    pub fn in_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Its two variables and its limit, if it says `a + b ≤ most`.
    pub(crate) fn as_pair(&self) -> Option<(Var, Var, i64)> {
        let [(a, 1), (b, 1)] = self.terms[..] else { return None };
        Some((a, b, super::as_bound(self.most)?))
    }

    /// `(earlier, lag, later)`, if it says `earlier + lag ≤ later` of two variables that are no negations.
    pub(crate) fn as_precedence(&self) -> Option<(Var, i64, Var)> {
        let (a, b, most) = self.as_pair().filter(|(a, b, _)| a.is_negation() != b.is_negation())?;
        Some(if b.is_negation() { (a, -most, -b) } else { (b, -most, -a) })
    }

    /// That the guard is false only where the inequality is.
    pub(crate) fn converse(&self) -> Self {
        let terms = self.terms.iter().map(|&(var, weight)| (-var, weight)).collect();
        Self::new(terms, -self.most - 1).only_if(!self.guard)
    }
}

/// If `guard` holds, then `form` is at most 0, or below 0. It is for reals, and for weights past machine words.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Inequality {
    /// [`Lit::TRUE`] if it always holds.
    pub guard: Lit,
    /// In a model it is tidy, and has a term.
    pub form: Form,
    /// Whether 0 is too much.
    pub is_strict: bool,
    /// What it is for.
    pub role: Role,
}

impl Inequality {
    /// `form ≤ 0`, always.
    #[must_use]
    pub fn new(form: Form) -> Self {
        Self { guard: Lit::TRUE, form, is_strict: false, role: Role::Plain }
    }

    /// That the guard is false only where the inequality is.
    pub(crate) fn converse(&self) -> Self {
        Self { guard: !self.guard, form: -&self.form, is_strict: !self.is_strict, role: Role::Plain }
    }
}

/// Some case's literal holds, and `result` is at least the entry of each case whose literal does.
///
/// It is one side of a lookup or of an `if`, or the side of a minimum that is not convex. Other
/// constraints see to it that no two of the literals hold.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Element {
    /// Each literal with its entry.
    pub cases: Vec<(Lit, Affine)>,
    /// What is bounded.
    pub result: Affine,
}

/// A task. Other constraints see to it that `size` is not negative and that `end` is `start + size`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    /// When it begins.
    pub start: Affine,
    /// How long it takes.
    pub size: Affine,
    /// When it is over.
    pub end: Affine,
    /// A task that is absent takes no resource.
    pub present: Lit,
}

impl Interval {
    /// The same task with time running backward.
    pub(crate) fn mirrored(self) -> Self {
        Self { start: -self.end, end: -self.start, ..self }
    }
}

/// Of any two tasks that are present, one ends no later than the other starts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Disjunctive {
    /// The tasks.
    pub tasks: Vec<Interval>,
    /// Whether other constraints already order each pair, by a Boolean.
    pub is_redundant: bool,
    /// Whether presolve has drawn it from other constraints.
    pub is_detected: bool,
}

/// At no moment do the demands of the running tasks, which are not negative, exceed `capacity`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Cumulative {
    /// Each task with its demand.
    pub tasks: Vec<(Interval, Affine)>,
    /// It is not negative.
    pub capacity: Affine,
}

/// A way from one node to another, or from a node to itself if it is skipped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Link {
    /// Its tail.
    pub from: usize,
    /// Its head.
    pub to: usize,
    /// Whether it is taken.
    pub lit: Lit,
}

/// The links that are taken form no subtour. Other constraints give each node one link in and one out.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Circuit {
    /// How many nodes there are.
    pub nodes: usize,
    /// No two have the same ends.
    pub links: Vec<Link>,
    /// Whether there may be many tours, which all pass through node 0. Otherwise there is at most one.
    pub has_depot: bool,
}

/// The literals of some row all hold. Those of one column that differ exclude each other.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Table {
    /// How many columns there are.
    pub width: usize,
    /// The rows, end to end.
    pub cells: Vec<Lit>,
}

/// Anything that a model states beside its clauses.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constraint {
    /// A sum of integers.
    Linear(Linear),
    /// A sum with exact weights.
    Inequality(Inequality),
    /// The literal holds exactly when the number is 0.
    Value(Lit, Affine),
    /// A choice among numbers.
    Element(Element),
    /// A list of the allowed combinations.
    Table(Table),
    /// No two of these are equal.
    AllDifferent(Vec<Affine>),
    /// The first two multiply to the third.
    Product([Affine; 3]),
    /// Tasks on one machine.
    Disjunctive(Disjunctive),
    /// Tasks that share a resource.
    Cumulative(Cumulative),
    /// Tours.
    Circuit(Circuit),
}

impl Constraint {
    /// Its kind, for the log.
    pub(crate) fn kind(&self) -> &'static str {
        match self {
            Self::Linear(linear) if linear.as_pair().is_some() => "difference",
            Self::Linear(_) => "linear",
            Self::Inequality(_) => "real",
            Self::Value(..) => "value",
            Self::Element(_) => "element",
            Self::Table(_) => "table",
            Self::AllDifferent(_) => "all_different",
            Self::Product(_) => "product",
            Self::Disjunctive(_) => "disjunctive",
            Self::Cumulative(_) => "cumulative",
            Self::Circuit(_) => "circuit",
        }
    }

    /// The same constraint on what `image` gives for each variable that is no negation.
    pub(crate) fn mapped(
        &self,
        image: &mut impl FnMut(Var) -> Affine,
        real_image: &mut impl FnMut(RealVar) -> Form,
    ) -> Self {
        let mut map = Mapping(image);
        match self {
            Self::Linear(linear) => {
                let mut most = linear.most;
                let term = |&(var, weight): &(Var, i64)| {
                    let image = map.affine(var.into());
                    most -= i128::from(image.offset) * i128::from(weight);
                    (image.var, weight)
                };
                let terms = linear.terms.iter().map(term).collect();
                Self::Linear(Linear { guard: map.lit(linear.guard), terms, most, role: linear.role })
            }
            Self::Inequality(own) => Self::Inequality(Inequality {
                guard: map.lit(own.guard),
                form: own.form.mapped(map.0, real_image),
                ..*own
            }),
            Self::Value(lit, number) => Self::Value(map.lit(*lit), map.affine(*number)),
            Self::Element(Element { cases, result }) => Self::Element(Element {
                cases: cases.iter().map(|&(lit, entry)| (map.lit(lit), map.affine(entry))).collect(),
                result: map.affine(*result),
            }),
            Self::Table(Table { width, cells }) => {
                Self::Table(Table { width: *width, cells: cells.iter().map(|&cell| map.lit(cell)).collect() })
            }
            Self::AllDifferent(numbers) => {
                Self::AllDifferent(numbers.iter().map(|&number| map.affine(number)).collect())
            }
            Self::Product(numbers) => Self::Product(numbers.map(|number| map.affine(number))),
            Self::Disjunctive(own) => Self::Disjunctive(Disjunctive {
                tasks: own.tasks.iter().map(|&task| map.interval(task)).collect(),
                ..*own
            }),
            Self::Cumulative(Cumulative { tasks, capacity }) => Self::Cumulative(Cumulative {
                tasks: tasks.iter().map(|&(task, demand)| (map.interval(task), map.affine(demand))).collect(),
                capacity: map.affine(*capacity),
            }),
            Self::Circuit(circuit) => Self::Circuit(Circuit {
                links: circuit.links.iter().map(|link| Link { lit: map.lit(link.lit), ..*link }).collect(),
                ..*circuit
            }),
        }
    }

    /// Shows each mention of a variable, turned so that a greater value of it may break the
    /// constraint. One that may break it either way is shown with its negation.
    pub(crate) fn for_each_lock(&self, mut lock: impl FnMut(Var)) {
        let mut both = |vars: &mut dyn Iterator<Item = Var>| {
            vars.for_each(|var| [var, -var].into_iter().for_each(&mut lock))
        };
        let of_task = |task: &Interval| [task.start.var, task.size.var, task.end.var, task.present.var];
        match self {
            Self::Linear(linear) if linear.role == Role::Reified => {
                both(&mut linear.terms.iter().map(|term| term.0));
                lock(-linear.guard.var);
            }
            Self::Linear(linear) => {
                linear.terms.iter().map(|term| term.0).chain([-linear.guard.var]).for_each(lock)
            }
            Self::Inequality(own) => {
                for (unknown, weight) in &own.form.terms {
                    let Unknown::Integer(var) = *unknown else { continue };
                    let var = if weight.is_negative() { -var } else { var };
                    lock(var);
                    if own.role == Role::Reified {
                        lock(-var);
                    }
                }
                lock(-own.guard.var);
            }
            Self::Value(lit, number) => both(&mut [lit.var, number.var].into_iter()),
            Self::Element(Element { cases, result }) => {
                both(&mut cases.iter().map(|case| case.0.var));
                cases.iter().map(|case| case.1.var).chain([-result.var]).for_each(lock);
            }
            Self::Table(table) => both(&mut table.cells.iter().map(|cell| cell.var)),
            Self::AllDifferent(numbers) => both(&mut numbers.iter().map(|number| number.var)),
            Self::Product(numbers) => both(&mut numbers.iter().map(|number| number.var)),
            Self::Disjunctive(own) => both(&mut own.tasks.iter().flat_map(of_task)),
            Self::Cumulative(Cumulative { tasks, capacity }) => {
                both(
                    &mut tasks
                        .iter()
                        .flat_map(|(task, demand)| of_task(task).into_iter().chain([demand.var])),
                );
                lock(-capacity.var);
            }
            Self::Circuit(circuit) => both(&mut circuit.links.iter().map(|link| link.lit.var)),
        }
    }

    /// Its integer variables but the constant, each once, in order, and none a negation.
    pub(crate) fn vars(&self) -> Vec<Var> {
        let mut vars = Vec::new();
        self.for_each_lock(|var| vars.extend((var.index() != 0).then(|| var.positive())));
        vars.sort_unstable();
        vars.dedup();
        vars
    }

    /// Its real variables.
    pub(crate) fn reals(&self) -> impl Iterator<Item = RealVar> {
        let terms = if let Self::Inequality(own) = self { own.form.terms.as_slice() } else { &[] };
        terms.iter().filter_map(|term| if let Unknown::Real(var) = term.0 { Some(var) } else { None })
    }
}

impl Form {
    /// As [`Constraint::mapped`].
    pub(crate) fn mapped(
        &self,
        image: &mut impl FnMut(Var) -> Affine,
        real_image: &mut impl FnMut(RealVar) -> Form,
    ) -> Self {
        let mut form = Self::constant(self.constant.clone());
        for (unknown, weight) in &self.terms {
            match *unknown {
                Unknown::Integer(var) => form.append(&image(var).into(), weight),
                Unknown::Real(var) => form.append(&real_image(var), weight),
            }
        }
        form.tidied()
    }
}

/// A substitution, extended from variables to what is made of them.
pub(crate) struct Mapping<'a, F>(pub &'a mut F);

impl<F: FnMut(Var) -> Affine> Mapping<'_, F> {
    pub fn affine(&mut self, affine: Affine) -> Affine {
        let image = (self.0)(affine.var.positive());
        (if affine.var.is_negation() { -image } else { image }).plus(affine.offset)
    }

    pub fn lit(&mut self, lit: Lit) -> Lit {
        let lit = self.affine(lit.var.into()).at_most(lit.bound);
        if lit.var.index() == 0 { Lit::constant(lit.bound >= 0) } else { lit }
    }

    fn interval(&mut self, task: Interval) -> Interval {
        let [start, size, end] = [task.start, task.size, task.end].map(|number| self.affine(number));
        Interval { start, size, end, present: self.lit(task.present) }
    }
}
