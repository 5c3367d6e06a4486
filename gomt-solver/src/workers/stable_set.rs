//! Branch and bound for a stable set of greatest weight: cliques, set packing, auctions, vertex covers.
//!
//! Each node covers its candidates by cliques anew, and a vertex may share its weight among several
//! (San Segundo et al., "An Exact Bit-Parallel Algorithm for the Maximum Clique Problem"; Tavares,
//! "Algoritmos Exatos para o Problema da Clique Máxima Ponderada"). Cores and cuts keep one cover for the whole search.

use rustc_hash::FxHashMap;

use super::{Progress, Worker};
use crate::Budget;
use crate::model::{Constraint, Lit, Solution, Var};
use crate::problem::Problem;
use crate::shared::Shared;

const MAX_VERTICES: usize = 2048;

/// In a graph with fewer than one in so many of the possible edges, a relaxation does better.
const LEAST_DENSITY: usize = 25;

const NAME: &str = "stable_set";

#[derive(Clone)]
struct VertexSet(Vec<u64>);

impl VertexSet {
    fn of(count: usize, members: impl IntoIterator<Item = usize>) -> Self {
        let mut set = Self(vec![0; count.div_ceil(64)]);
        members.into_iter().for_each(|member| set.0[member / 64] |= 1 << (member % 64));
        set
    }

    fn remove(&mut self, member: usize) {
        self.0[member / 64] &= !(1 << (member % 64));
    }

    fn first(&self) -> Option<usize> {
        let word = self.0.iter().position(|&bits| bits != 0)?;
        Some(64 * word + self.0[word].trailing_zeros() as usize)
    }

    fn combine(&mut self, other: &Self, op: impl Fn(u64, u64) -> u64) {
        self.0.iter_mut().zip(&other.0).for_each(|(own, &other)| *own = op(*own, other));
    }
}

/// A node of the search.
struct Frame {
    /// That of the vertices chosen so far.
    weight: i64,
    candidates: VertexSet,
    /// The candidates still to be tried, last first, each with the most that it and those before it can add.
    branches: Vec<(usize, i64)>,
}

pub(super) struct StableSet {
    /// Each vertex's term of the cost, which is at its least if the vertex is chosen.
    terms: Vec<(Var, i64)>,
    rivals: Vec<VertexSet>,
    /// The total if no vertex is chosen.
    greatest: i64,
    frames: Vec<Frame>,
    chosen: Vec<usize>,
}

impl StableSet {
    /// `None` unless every variable is a Boolean with a cost, and every constraint says that some cannot be free together.
    pub fn of(problem: &Problem) -> Option<Self> {
        let (model, bounds) = (&problem.model, problem.model.bounds());
        let mut terms = problem.whole.as_ref()?.terms.clone();
        let is_graph =
            terms.len() + 1 == bounds.count() && terms.iter().all(|term| bounds.width(term.0) == 1);
        (is_graph && (2..=MAX_VERTICES).contains(&terms.len())).then_some(())?;
        let mut cliques: Vec<Vec<Var>> = Vec::new();
        for clause in model.clauses() {
            (clause.len() == 2 && clause.iter().all(|&lit| bounds.is_open(lit))).then_some(())?;
            cliques.push(clause.iter().map(|lit| -lit.var).collect());
        }
        for constraint in model.constraints() {
            let Constraint::Linear(own) = constraint else { return None };
            let is_unit = own.guard == Lit::TRUE && own.terms.iter().all(|term| term.1 == 1);
            (is_unit && bounds.least(&own.terms)? + 1 == own.most).then_some(())?;
            cliques.push(own.terms.iter().map(|term| -term.0).collect());
        }
        let rivals = adjacency(&terms, &cliques)?;
        let degree = |set: &VertexSet| set.0.iter().map(|bits| bits.count_ones() as usize).sum::<usize>();
        let degrees: FxHashMap<Var, usize> =
            terms.iter().zip(&rivals).map(|(term, own)| (term.0, degree(own))).collect();
        (degrees.values().sum::<usize>() * LEAST_DENSITY >= terms.len().pow(2)).then_some(())?;
        // Those with many rivals are covered last, and so branched on first.
        terms.sort_by_key(|term| degrees[&term.0]);
        let (rivals, greatest) = (adjacency(&terms, &cliques)?, crate::as_bound(bounds.most(&terms)?)?);
        Some(Self { terms, rivals, greatest, frames: Vec::new(), chosen: Vec::new() })
    }

    fn open(&mut self, weight: i64, candidates: VertexSet, best: i64, budget: &mut Budget<'_>) {
        let (mut uncovered, mut covered) = (candidates.clone(), FxHashMap::<usize, i64>::default());
        let (mut branches, mut clique, mut most, mut open) = (Vec::new(), Vec::new(), 0, candidates.clone());
        while uncovered.first().is_some() {
            open.0.copy_from_slice(&uncovered.0);
            while let Some(vertex) = open.first() {
                open.combine(&self.rivals[vertex], |own, rivals| own & rivals);
                clique.push((vertex, self.terms[vertex].1 - covered.get(&vertex).unwrap_or(&0)));
            }
            let share = clique.iter().map(|member| member.1).min().unwrap_or(0);
            most += share;
            budget.spend((clique.len() * (4 + open.0.len()) / 8 + 1) as u64);
            for (vertex, left) in clique.drain(..) {
                if left > share {
                    *covered.entry(vertex).or_default() += share;
                } else {
                    uncovered.remove(vertex);
                    branches.extend((weight + most > best).then_some((vertex, most)));
                }
            }
        }
        budget.spend(8);
        self.frames.push(Frame { weight, candidates, branches });
    }

    fn solution(&self, shared: &Shared) -> Solution {
        let bounds = shared.problem.model.bounds();
        let mut solution = Solution { integers: vec![0; bounds.count()], reals: Vec::new() };
        self.terms.iter().for_each(|&(var, _)| solution.set(var, bounds.upper(var)));
        self.chosen
            .iter()
            .map(|&vertex| self.terms[vertex].0)
            .for_each(|var| solution.set(var, bounds.lower(var)));
        solution
    }
}

/// `None` if a clique has a variable that is no term, as it is turned.
fn adjacency(terms: &[(Var, i64)], cliques: &[Vec<Var>]) -> Option<Vec<VertexSet>> {
    let places: FxHashMap<Var, usize> = terms.iter().map(|term| term.0).zip(0..).collect();
    let mut rivals = vec![VertexSet::of(terms.len(), []); terms.len()];
    for clique in cliques {
        let members: Vec<usize> = clique.iter().map(|var| places.get(var).copied()).collect::<Option<_>>()?;
        let all = VertexSet::of(terms.len(), members.iter().copied());
        members.into_iter().for_each(|member| rivals[member].combine(&all, |own, all| own | all));
    }
    rivals.iter_mut().zip(0..).for_each(|(own, vertex)| own.remove(vertex));
    Some(rivals)
}

impl Worker for StableSet {
    fn name(&self) -> &'static str {
        NAME
    }

    fn work(&mut self, shared: &Shared, budget: &mut Budget<'_>) -> Result<(), Progress> {
        // A set is of use only if it weighs more than this.
        let cutoff = shared.board().cutoff.clone();
        let most = cutoff.and_then(|cutoff| shared.problem.most_total(&cutoff));
        let mut best = most.map_or(-1, |most| self.greatest - most - 1);
        if self.frames.is_empty() {
            self.open(0, VertexSet::of(self.terms.len(), 0..self.terms.len()), best, budget);
        }
        while !budget.is_over() {
            let Some(frame) = self.frames.last_mut() else { break };
            let Some((vertex, _)) = frame.branches.pop().filter(|branch| frame.weight + branch.1 > best)
            else {
                self.frames.pop();
                if self.chosen.pop().is_none() {
                    shared.exhaust(NAME);
                    return Err(Progress::Retired);
                }
                continue;
            };
            frame.candidates.remove(vertex);
            let (weight, mut candidates) = (frame.weight + self.terms[vertex].1, frame.candidates.clone());
            candidates.combine(&self.rivals[vertex], |own, rivals| own & !rivals);
            self.chosen.push(vertex);
            if weight > best && candidates.first().is_none() {
                best = weight;
                shared.offer(self.solution(shared), NAME);
            }
            self.open(weight, candidates, best, budget);
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::{Problem, Progress, Shared, StableSet, Worker};
    use crate::{Budget, Form, Model, Params, Rational};

    #[test]
    fn alone_it_agrees_with_brute_force() {
        for seed in 0..200 {
            let (mut rng, mut model) = (fastrand::Rng::with_seed(seed), Model::default());
            let takes: Vec<_> = (0..10).map(|_| model.add_boolean().being(rng.bool())).collect();
            let weights: Vec<i64> = (0..10).map(|_| rng.i64(1..=[1, 9][seed as usize % 2])).collect();
            let cliques: Vec<Vec<usize>> =
                (0..12).map(|count| rng.choose_multiple(0..10, 2 + count / 10)).collect();
            cliques
                .iter()
                .for_each(|own| model.add_at_most_one(&Vec::from_iter(own.iter().map(|&at| takes[at]))));
            let mut objective = Form::default();
            (0..10).for_each(|at| {
                objective.append(&model.indicator(takes[at]).into(), &Rational::from(-weights[at]))
            });
            let is_stable = |set: &usize| {
                cliques.iter().all(|own| own.iter().filter(|&&at| set >> at & 1 == 1).count() < 2)
            };
            let weight =
                |set: usize| (0..10).filter(|at| set >> at & 1 == 1).map(|at| weights[at]).sum::<i64>();
            let greatest = (0..1 << 10).filter(is_stable).map(weight).max().unwrap();

            let shared =
                Shared::new(Problem::new(model, objective.tidied()), Params::for_testing(seed), Vec::new());
            let mut worker = StableSet::of(&shared.problem).unwrap();
            while worker.run(&shared, &mut Budget::new(20, &|| false)) == Progress::Working {}
            assert!(shared.board().failure.is_none() && shared.board().exhausted_by.is_some(), "seed {seed}");
            assert_eq!(shared.best().unwrap().cost, Rational::from(-greatest), "seed {seed}");
        }
    }
}
