//! A stretch of a schedule, annealed by sweeps with all before and after it left as it is.
//!
//! A *sweep* times the operations one after another, from one end. Behind it the paths from that end are up
//! to date, and before it those to the other end still hold from the last sweep. So when it reaches an
//! operation, it knows the longest path through that one and the next on its machine, in either order, and can
//! swap them in constant time. The next sweep runs the other way.

use std::ops::Range;
use std::sync::LazyLock;

use fastrand::Rng;

use super::timed::{NONE, Timed};
use crate::local::graph::{BACK, ON};
use crate::model::{Instance, Time};

/// Where a path is this many mean durations shorter than the longest, a swap sees two and a half times the temperature.
const SLACK_SCALE: f32 = 3.0;

/// Between two sweeps the operations are sorted by their starts, to within this part of the mean duration.
const SORTING_GRAIN: f32 = 1.0 / 16.0;

/// Samples of the exponential distribution.
static EXPONENTIALS: LazyLock<[f32; 256]> =
    LazyLock::new(|| std::array::from_fn(|at| -((at as f32 + 0.5) / 256.0).ln()));

const NO_STARTS: (Time, Time) = (Time::MAX, 0);

fn widened((least, greatest): (Time, Time), start: Time) -> (Time, Time) {
    (least.min(start), greatest.max(start))
}

/// An operation, or a mark for what lies outside the stretch. Index 0 of each pair looks backward in time.
#[derive(Clone, Copy, Default)]
struct Node {
    /// The longest paths that end and that begin with it.
    reach: [Time; 2],
    duration: Time,
    in_job: [u32; 2],
    on_machine: [u32; 2],
    /// The last sweep that has timed it.
    swept: u64,
}

/// The operations come first among the nodes, numbered in the order that they had at first.
pub(super) struct Stretch {
    nodes: Vec<Node>,
    /// The operations, each after those that it waits for.
    order: Vec<u32>,
    spare_order: Vec<u32>,
    buckets: Vec<u32>,
    mean_duration: f32,
    /// The longest path through the stretch, and its least and greatest start, as the last sweep found them.
    longest: Time,
    starts: (Time, Time),
    rng: Rng,
    sweeps: u64,
}

impl Stretch {
    /// `places` are in the order of `whole`, and not empty.
    pub fn new(instance: &Instance, whole: &Timed, places: Range<usize>, mean_duration: f32, seed: u64) -> Self {
        let mut nodes = vec![Node::default(); places.len()];
        for (own, timed) in whole.ops[places.clone()].iter().enumerate() {
            let op = timed.op as usize;
            let mut link = |place: u32, way: usize, beginning: Time| {
                if places.contains(&(place as usize)) {
                    return place - places.start as u32;
                }
                let reach = if place == NONE { [beginning, 0] } else { whole.ops[place as usize].reach };
                nodes.push(Node { reach: [reach[way]; 2], swept: u64::MAX, ..Node::default() });
                nodes.len() as u32 - 1
            };
            let in_job = [BACK, ON].map(|way| link(timed.in_job[way], way, instance.release(instance.job(op))));
            let on_machine =
                [BACK, ON].map(|way| link(timed.on_machine[way], way, instance.ready(instance.machine(op))));
            nodes[own] = Node { reach: timed.reach, duration: timed.duration, in_job, on_machine, swept: 0 };
        }
        let order = Vec::from_iter(0..places.len() as u32);
        let (spare_order, rng) = (order.clone(), Rng::with_seed(seed));
        let (own, buckets) = (&nodes[..places.len()], Vec::new());
        let longest = own.iter().map(|node| node.reach[BACK] + node.reach[ON] - node.duration).fold(0, Time::max);
        let starts = own.iter().map(|node| node.reach[ON] - node.duration).fold(NO_STARTS, widened);
        Self { nodes, order, spare_order, buckets, mean_duration, longest, starts, rng, sweeps: 0 }
    }

    /// Where its operations were at first, in the order that they have now.
    pub fn order(&self) -> &[u32] {
        &self.order
    }

    /// A sweep each way. The temperature is in mean durations.
    pub fn round(&mut self, temperature: f32) {
        self.sort::<ON>();
        self.sweep::<BACK>(temperature * self.mean_duration);
        self.sort::<BACK>();
        self.sweep::<ON>(temperature * self.mean_duration);
    }

    /// Renews the reaches that look `WAY`.
    fn sweep<const WAY: usize>(&mut self, temperature: f32) {
        self.sweeps += 1;
        let (count, sweep, nodes) = (self.order.len(), self.sweeps, &mut self.nodes[..]);
        let (ahead, per_slack) = (1 - WAY, 1.0 / (SLACK_SCALE * self.mean_duration));
        let at = |place: usize| if WAY == BACK { place } else { count - 1 - place };
        let (mut done, mut longest, mut starts, exponentials) = (0, 0, NO_STARTS, &*EXPONENTIALS);
        for place in 0..count {
            let op = self.order[at(place)];
            let mut own = nodes[op as usize];
            if own.swept == sweep {
                continue;
            }
            let mut machine_head = nodes[own.on_machine[WAY] as usize].reach[WAY];
            let (head, tail) =
                (nodes[own.in_job[WAY] as usize].reach[WAY], nodes[own.in_job[ahead] as usize].reach[ahead]);
            let mut end = machine_head.max(head) + own.duration;
            loop {
                let next = own.on_machine[ahead];
                let other = &nodes[next as usize];
                // All that the other waits for is behind the sweep, but for `op`. So the swap closes no cycle.
                if next as usize >= count || nodes[other.in_job[WAY] as usize].swept < sweep {
                    break;
                }
                let (before, beyond) = (own.on_machine[WAY], other.on_machine[ahead]);
                let other_head = nodes[other.in_job[WAY] as usize].reach[WAY];
                let other_tail = nodes[other.in_job[ahead] as usize].reach[ahead];
                let machine_tail = nodes[beyond as usize].reach[ahead];
                let kept = (end + tail).max(end.max(other_head) + other.duration + other_tail.max(machine_tail));
                let other_end = machine_head.max(other_head) + other.duration;
                let later_end = other_end.max(head) + own.duration;
                let swapped = (other_end + other_tail).max(later_end + tail.max(machine_tail));

                let slack = (self.longest - kept.midpoint(swapped)).max(0) as f32 * per_slack;
                let chance = exponentials[usize::from(self.rng.u8(..))];
                if (swapped - kept) as f32 >= temperature * (1.0 + slack * (1.0 + 0.5 * slack)) * chance {
                    break;
                }
                nodes[before as usize].on_machine[ahead] = next;
                nodes[beyond as usize].on_machine[WAY] = op;
                let other = &mut nodes[next as usize];
                (other.on_machine[WAY], other.on_machine[ahead]) = (before, op);
                (other.reach[WAY], other.swept) = (other_end, sweep);
                (own.on_machine[WAY], own.on_machine[ahead]) = (next, beyond);
                (machine_head, end) = (other_end, later_end);
                self.spare_order[at(done)] = next;
                done += 1;
            }
            (own.reach[WAY], own.swept) = (end, sweep);
            longest = longest.max(end + tail.max(nodes[own.on_machine[ahead] as usize].reach[ahead]));
            starts = widened(starts, end - own.duration);
            nodes[op as usize] = own;
            self.spare_order[at(done)] = op;
            done += 1;
        }
        (self.longest, self.starts) = (longest, starts);
        std::mem::swap(&mut self.order, &mut self.spare_order);
    }

    /// Sorts by the starts of the last sweep, which decides what pairs the next can swap. Starts never fall along
    /// a path and the sort is stable, so each operation stays after those that it waits for.
    fn sort<const WAY: usize>(&mut self) {
        let start = |op: u32| self.nodes[op as usize].reach[WAY] - self.nodes[op as usize].duration;
        let (least, length) = (self.starts.0, (self.starts.1 - self.starts.0 + 1) as f32);
        let last = ((length / (SORTING_GRAIN * self.mean_duration)) as usize).min(2 * self.order.len());
        let scale = last as f32 / length;
        let bucket = |op: u32| {
            let bucket = (((start(op) - least) as f32 * scale) as u32 as usize).min(last);
            if WAY == BACK { bucket } else { last - bucket }
        };
        self.buckets.clear();
        self.buckets.resize(last + 1, 0);
        self.order.iter().for_each(|&op| self.buckets[bucket(op)] += 1);
        self.buckets.iter_mut().fold(0, |before, size| before + std::mem::replace(size, before));
        for &op in &self.order {
            let place = &mut self.buckets[bucket(op)];
            self.spare_order[*place as usize] = op;
            *place += 1;
        }
        std::mem::swap(&mut self.order, &mut self.spare_order);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::local::{Rule, Waits, dispatch};
    use crate::model::Limits;
    use crate::model::testing::random_instance;

    #[test]
    fn sweeps_keep_the_order_feasible_and_the_paths_true() {
        let mut moved = 0;
        for seed in 0..400 {
            let mut rng = Rng::with_seed(seed);
            let instance = random_instance(&mut rng, 10, 6);
            let mut sequence =
                dispatch(&instance, Rule::Random, Waits::Never, seed, &Limits::none()).sequence(&instance);
            let whole = Timed::new(&instance, sequence.iter().copied());
            let places = rng.usize(..sequence.len() / 2)..rng.usize(sequence.len() / 2..=sequence.len());
            let mut stretch = Stretch::new(&instance, &whole, places.clone(), 10.0, seed);
            for _ in 0..10 {
                stretch.round(0.3);
                stretch.sweep::<BACK>(f32::NEG_INFINITY);
                let ops = stretch.order().iter().map(|&own| whole.ops[places.start + own as usize].op as usize);
                sequence.splice(places.clone(), ops);
                assert_eq!(instance.check_sequence(&sequence), Ok(()), "seed {seed}");
                let anew = Timed::new(&instance, sequence.iter().copied());
                for (&own, timed) in stretch.order().iter().zip(&anew.ops[places.clone()]) {
                    assert_eq!(stretch.nodes[own as usize].reach, timed.reach, "seed {seed}");
                }
                moved += usize::from(anew.makespan != whole.makespan);
            }
        }
        assert!(moved > 2000, "{moved}");
    }
}
