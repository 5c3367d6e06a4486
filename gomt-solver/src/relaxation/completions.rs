//! Cuts for a machine: its tasks cannot all start early (Queyranne, "Structure of a Simple Scheduling
//! Polyhedron").
//!
//! For tasks that start no earlier than `release`, in any order, `Σ size·start` is at least
//! `release·Σ size` plus the product of the sizes of each pair. On one machine with no releases,
//! these cuts give the least weighted sum of completions exactly.

use super::{Row, VIOLATION, value_of};
use crate::model::{Affine, Bounds, Constraint, Lit, Model};

/// So many of a machine's releases are tried, evenly spread.
const RELEASES: usize = 8;

/// No product of two sums of sizes overflows.
const MAX_SIZE: i64 = 1 << 30;

/// The tasks that are surely on one machine, each as its start and its least size.
pub(super) struct Machine(Vec<(Affine, i64)>);

impl Machine {
    pub fn all(model: &Model) -> Vec<Self> {
        let machine = |constraint: &Constraint| {
            let Constraint::Disjunctive(own) = constraint else { return None };
            let sure = own.tasks.iter().filter(|task| task.present == Lit::TRUE);
            let sure = sure.filter(|task| model.bounds().finite_lower(task.start.var).is_some());
            let sized = sure.map(|task| (task.start, model.bounds().min(task.size)));
            let tasks = Vec::from_iter(sized.filter(|task| (1..MAX_SIZE).contains(&task.1)));
            (tasks.len() > 1).then_some(Self(tasks))
        };
        model.constraints().iter().filter_map(machine).collect()
    }

    pub fn starts(&self) -> impl Iterator<Item = Affine> {
        self.0.iter().map(|task| task.0)
    }

    /// Adds the cut that the values violate most for each release. It is of some first tasks in the
    /// order of their values. Gives the ticks taken.
    pub fn separate(&mut self, values: &[f64], root: &Bounds, cuts: &mut Vec<Row>) -> usize {
        self.0.sort_by(|a, b| value_of(a.0, values).total_cmp(&value_of(b.0, values)));
        let mut releases: Vec<i64> = self.starts().map(|start| root.min(start)).collect();
        releases.sort_unstable();
        releases.dedup();
        for &release in releases.iter().step_by(releases.len().div_ceil(RELEASES)) {
            let tasks = self.0.iter().filter(|task| root.min(task.0) >= release);
            let (mut free_at, mut least, mut activity, mut norm) = (i128::from(release), 0, 0.0, 0.0);
            let (mut worst, mut violated) = (VIOLATION, None);
            for (count, &(start, size)) in (1..).zip(tasks.clone()) {
                (least, free_at) = (least + i128::from(size) * free_at, free_at + i128::from(size));
                (activity, norm) =
                    (activity + size as f64 * value_of(start, values), f64::hypot(norm, size as f64));
                let violation = (least as f64 - activity) / norm;
                if violation > worst {
                    (worst, violated) = (violation, Some((count, least)));
                }
            }
            cuts.extend(violated.and_then(|(count, least)| {
                Row::at_most(tasks.take(count).map(|&(start, size)| (start, -i128::from(size))), -least)
            }));
        }
        self.0.len() * (8 + RELEASES)
    }
}
