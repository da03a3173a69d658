//! The order of a schedule that is known only by its starts and modes.
//!
//! Starts leave open the order of operations of no duration at one moment, and changeovers depend
//! on it. Finding one that suits them is as hard as finding a Hamiltonian path, so it is a search.

use std::collections::{BTreeMap, HashSet};

use crate::model::{Shop, Time};

/// The operations that the searches of one schedule may look at: under a second.
const EFFORT: usize = 1 << 26;

/// All operations by start, in an order that leaves each changeover its time if the search finds one.
/// `modes` has a mode of each operation. The starts need not be feasible.
pub fn order_of(shop: &Shop, starts: &[Time], modes: &[usize]) -> Vec<usize> {
    let mut order: Vec<_> = shop.ops_in_order().collect();
    order.sort_by_key(|&op| (starts[op], shop.duration(modes[op]) > 0));
    if shop.has_changeovers() {
        let (ties, mut effort) = (Ties::new(shop, starts, modes, &order), EFFORT);
        for places in ties.groups(&order) {
            let ops: Vec<_> = places.iter().map(|&place| order[place]).collect();
            for (place, op) in places.into_iter().zip(ties.search(&ops, &mut effort).unwrap_or(ops)) {
                order[place] = op;
            }
        }
    }
    order
}

/// A family, and what the machine's own clock read when it was done with it.
type SetUp = (Option<usize>, Time);

/// Operations of no duration with no other between them on a machine that has changeovers.
struct Batch {
    machine: usize,
    before: SetUp,
    after: Option<usize>,
    len: usize,
}

struct Ties<'a> {
    shop: &'a Shop,
    starts: &'a [Time],
    modes: &'a [usize],
    batches: Vec<Batch>,
    batch_of: Vec<Option<usize>>,
}

impl<'a> Ties<'a> {
    fn new(shop: &'a Shop, starts: &'a [Time], modes: &'a [usize], order: &[usize]) -> Self {
        let mut ties = Self { shop, starts, modes, batches: Vec::new(), batch_of: vec![None; order.len()] };
        let at_first = |machine| (shop.initial_family(machine), shop.calendar(machine).worked(shop.ready(machine)));
        let mut set_ups: Vec<_> = (0..shop.machine_count()).map(at_first).collect();
        let mut open: Vec<Option<usize>> = vec![None; shop.machine_count()];
        for &op in order {
            let machine = shop.machine(modes[op]);
            if shop.duration(modes[op]) > 0 {
                open[machine].take().inspect(|&batch| ties.batches[batch].after = Some(op));
                set_ups[machine] = ties.after(op);
            } else if shop.family_count(machine) > 0 {
                let batch = *open[machine].get_or_insert_with(|| {
                    ties.batches.push(Batch { machine, before: set_ups[machine], after: None, len: 0 });
                    ties.batches.len() - 1
                });
                ties.batches[batch].len += 1;
                ties.batch_of[op] = Some(batch);
            }
        }
        ties
    }

    fn worked(&self, op: usize) -> Time {
        self.shop.calendar(self.shop.machine(self.modes[op])).worked(self.starts[op])
    }

    fn after(&self, op: usize) -> SetUp {
        (Some(self.shop.family(op)), self.worked(op).saturating_add(self.shop.duration(self.modes[op])))
    }

    fn follows(&self, machine: usize, (family, done): SetUp, op: usize) -> bool {
        self.worked(op).saturating_sub(done) >= self.shop.changeover(machine, family, self.shop.family(op))
    }

    /// Whether two operations take no time, at one moment.
    fn are_tied(&self, first: usize, second: usize) -> bool {
        self.starts[first] == self.starts[second]
            && [first, second].iter().all(|&op| self.shop.duration(self.modes[op]) == 0)
    }

    fn tied_successors(&self, op: usize) -> impl Iterator<Item = usize> {
        self.shop.successors(op).filter(move |&next| self.are_tied(op, next))
    }

    /// The places in `order` of each set of operations whose orders depend on each other, by batch or by arc.
    fn groups(&self, order: &[usize]) -> impl Iterator<Item = Vec<usize>> + use<> {
        let count = order.len();
        let mut parents: Vec<_> = (0..count + self.batches.len()).collect();
        let root = |parents: &mut [usize], mut node: usize| {
            while parents[node] != node {
                parents[node] = parents[parents[node]];
                node = parents[node];
            }
            node
        };
        for op in 0..count {
            for other in self.batch_of[op].map(|batch| count + batch).into_iter().chain(self.tied_successors(op)) {
                let own = root(&mut parents, op);
                parents[own] = root(&mut parents, other);
            }
        }
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        for (place, &op) in order.iter().enumerate().filter(|&(_, &op)| self.shop.duration(self.modes[op]) == 0) {
            groups.entry(root(&mut parents, op)).or_default().push(place);
        }
        groups.into_values().filter(|places| places.len() > 1)
    }

    /// Depth first, with a memory of dead ends. `ops` are by start, and then as the arcs allow.
    fn search(&self, ops: &[usize], effort: &mut usize) -> Option<Vec<usize>> {
        let batches = ops.iter().filter_map(|&op| self.batch_of[op]);
        let mut walk = Walk {
            done: vec![false; ops.len()],
            batches: batches.map(|batch| (batch, (self.batches[batch].before, self.batches[batch].len))).collect(),
        };
        let (mut path, mut dead_ends) = (Vec::new(), HashSet::new());
        let mut untried = self.candidates(ops, &walk);
        while path.len() < ops.len() {
            *effort = effort.checked_sub(16 + ops.len() / 8 + 8 * untried.len())?;
            if let Some(at) = untried.pop() {
                let batch = self.batch_of[ops[at]].map(|batch| (batch, walk.batches[&batch]));
                walk.done[at] = true;
                walk.batches.extend(batch.map(|(batch, (_, left))| (batch, (self.after(ops[at]), left - 1))));
                let is_dead = !dead_ends.is_empty() && dead_ends.contains(&walk);
                let next = if is_dead { Vec::new() } else { self.candidates(ops, &walk) };
                path.push((at, batch, std::mem::replace(&mut untried, next)));
            } else {
                *effort = effort.checked_sub(256 + ops.len() + 32 * walk.batches.len())?;
                dead_ends.insert(walk.clone());
                let (at, batch, others) = path.pop()?;
                (walk.done[at], untried) = (false, others);
                walk.batches.extend(batch);
            }
        }
        Some(path.into_iter().map(|(at, ..)| ops[at]).collect())
    }

    /// The places in `ops` of those worth taking next, the most promising last.
    fn candidates(&self, ops: &[usize], walk: &Walk) -> Vec<usize> {
        let Some(first) = walk.done.iter().position(|&done| !done) else { return Vec::new() };
        let tied = (first..ops.len()).take_while(|&at| self.starts[ops[at]] == self.starts[ops[first]]);
        let (mut found, mut kinds, mut waiting) = (Vec::new(), HashSet::new(), HashSet::new());
        for at in tied.filter(|&at| !walk.done[at]) {
            let (op, family) = (ops[at], self.shop.family(ops[at]));
            waiting.extend(self.tied_successors(op));
            if waiting.contains(&op) {
                continue;
            }
            let Some(batch) = self.batch_of[op] else { return vec![at] };
            let (&Batch { machine, after, .. }, (set_up, left)) = (&self.batches[batch], walk.batches[&batch]);
            let ends_well = || left > 1 || after.is_none_or(|after| self.follows(machine, self.after(op), after));
            // Operations of one batch and family that nothing waits for can stand in for each other.
            let is_new = self.tied_successors(op).next().is_some() || kinds.insert((batch, family));
            if is_new && self.follows(machine, set_up, op) && ends_well() {
                found.push((set_up.0 != Some(family), at));
            }
        }
        found.sort_unstable();
        found.into_iter().rev().map(|(_, at)| at).collect()
    }
}

/// Where a search stands.
#[derive(Clone, PartialEq, Eq, Hash)]
struct Walk {
    done: Vec<bool>,
    /// Each batch's last set-up, and how many of its operations are left.
    batches: BTreeMap<usize, (SetUp, usize)>,
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::{random_data, random_schedule};
    use crate::model::{ShopSchedule, verify_shop};

    #[test]
    fn the_order_of_a_feasible_schedule_is_found_again() {
        let mut searched = 0;
        for seed in 0..3000 {
            let mut rng = Rng::with_seed(seed);
            let mut data = random_data(&mut rng, [4, 8, 25][seed as usize % 3], 3);
            let modes = data.jobs.iter_mut().flat_map(|job| &mut job.steps).flat_map(|step| &mut step.modes);
            modes.for_each(|(_, duration)| *duration *= Time::from(rng.u8(..4) == 0));
            let shop = Shop::new(&data).unwrap();
            let schedule = random_schedule(&mut rng, &shop);
            let check = |order: Vec<usize>| {
                let sequence = order.into_iter().map(|op| schedule.modes[op]).collect();
                verify_shop(&shop, &ShopSchedule { sequence, ..schedule.clone() })
            };
            assert_eq!(check(order_of(&shop, &schedule.starts, &schedule.modes)), Ok(()), "{seed}");
            let mut by_number: Vec<_> = (0..shop.op_count()).collect();
            by_number.sort_by_key(|&op| (schedule.starts[op], schedule.ends[op]));
            searched += usize::from(check(by_number).is_err());
        }
        assert!(searched > 300, "{searched}");
    }
}
