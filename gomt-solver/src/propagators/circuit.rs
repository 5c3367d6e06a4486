//! Tours without subtours: the links that are taken form paths, and no path may close too soon
//! (Caseau and Laburthe; explained as by Francis and Stuckey, "Explaining circuit propagation").

use crate::engine::{Context, Propagator, Step, Subscriptions, Trail};
use crate::model::{Circuit, Link, Lit};

pub(crate) struct CircuitPropagator {
    links: Vec<Link>,
    has_depot: bool,
    /// By tail: the heads in order, each with its literal.
    leaving: Vec<Vec<(usize, Lit)>>,
    /// By node: that it is skipped.
    skips: Vec<Lit>,
    /// By node: the link that is taken out of it, and the node before it.
    next: Vec<Option<Link>>,
    previous: Vec<Option<usize>>,
    /// The links that are taken, each with its level.
    history: Vec<(usize, Link)>,
    /// The links that may have been taken.
    pending: Vec<u32>,
}

impl CircuitPropagator {
    pub fn new(Circuit { nodes, links, has_depot }: &Circuit) -> Self {
        let (mut leaving, mut skips) = (vec![Vec::new(); *nodes], vec![Lit::FALSE; *nodes]);
        links.iter().filter(|link| link.from == link.to).for_each(|link| skips[link.from] = link.lit);
        // Paths end at the depot, so its links have no part in a subtour.
        let is_inner =
            |link: &&Link| link.from != link.to && !(*has_depot && (link.from == 0 || link.to == 0));
        let links: Vec<Link> = links.iter().filter(is_inner).copied().collect();
        links.iter().for_each(|link| leaving[link.from].push((link.to, link.lit)));
        leaving.iter_mut().for_each(|heads| heads.sort_unstable());
        Self {
            pending: (0..links.len() as u32).collect(),
            links,
            has_depot: *has_depot,
            leaving,
            skips,
            next: vec![None; *nodes],
            previous: vec![None; *nodes],
            history: Vec::new(),
        }
    }

    /// What follows from the path or tour through a link that has just been taken.
    fn revise(&self, link: Link, context: &mut Context<'_, '_>) -> Step {
        let back = std::iter::successors(Some(link.from), |&node| {
            self.previous[node].filter(|&node| node != link.from)
        });
        let first = back.last().unwrap_or(link.from);
        let onward =
            std::iter::successors(self.next[first], |own| self.next[own.to].filter(|_| own.to != first));
        let path: Vec<Link> = onward.collect();
        let last = path.last().map_or(first, |own| own.to);
        let taken = path.iter().map(|own| own.lit);
        context.spend(4 + path.len() + self.skips.len() / 8);
        let mut is_outside = vec![true; self.skips.len()];
        path.iter().for_each(|own| (is_outside[own.from], is_outside[own.to]) = (false, false));
        let mut skips =
            self.skips.iter().zip(is_outside).filter_map(|(&skip, is_outside)| is_outside.then_some(skip));
        if last == first {
            return if self.has_depot {
                context.fail(taken)
            } else {
                skips.try_for_each(|skip| context.imply(skip, taken.clone()))
            };
        }
        let heads = &self.leaving[last];
        let Ok(closing) = heads.binary_search_by_key(&first, |head| head.0) else { return Ok(()) };
        let needed =
            if self.has_depot { Some(Lit::FALSE) } else { skips.find(|&skip| context.is_false(skip)) };
        needed.map_or(Ok(()), |skip| context.imply(!heads[closing].1, taken.chain([!skip])))
    }
}

impl Propagator for CircuitPropagator {
    fn subscribe(&mut self, to: &mut Subscriptions<'_>) {
        (0..).zip(&self.links).for_each(|(tag, link)| to.literal(link.lit, tag));
        to.backtracks();
    }

    fn notify(&mut self, link: u32) {
        self.pending.push(link);
    }

    fn propagate(&mut self, context: &mut Context<'_, '_>) -> Step {
        while let Some(link) = self.pending.pop().map(|link| self.links[link as usize]) {
            // A second link at one end is a conflict that other constraints find.
            if context.is_true(link.lit) && self.next[link.from].is_none() && self.previous[link.to].is_none()
            {
                (self.next[link.from], self.previous[link.to]) = (Some(link), Some(link.from));
                self.history.push((context.level(), link));
                self.revise(link, context)?;
            }
        }
        Ok(())
    }

    fn backtrack(&mut self, level: usize, _: &Trail) {
        while let Some((_, link)) = self.history.pop_if(|taken| taken.0 > level) {
            (self.next[link.from], self.previous[link.to]) = (None, None);
        }
        self.pending.clear();
    }
}
