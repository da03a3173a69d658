//! The changeovers that a machine cannot avoid, bounded as a travelling salesman's path (Held and Karp, 1970).
//!
//! Take some modes that are surely used, and the first of each family among them. Those firsts form a path through
//! the families. Between two of them the machine spends, beside the taken modes' own durations, at least the quickest
//! way from one family to the other. A path is a spanning tree that enters and leaves each family once, so the
//! lightest tree is a bound whatever is charged for entering and leaving, if one of each is paid back.

use std::cmp::Reverse;

use super::changeovers::{families_on, quickest_ways};
use super::effort::Effort;
use super::layout::ShopLayout;
use crate::model::Assumption::{self, *};
use crate::model::{Time, Word};

/// Beside what the windows rest on: durations and changeovers of one machine do not overlap.
const TOURS: &[Assumption] = &[MachineRunsOneOperation];

/// A machine that meets more families is left out. Their table takes 2 MB.
const MAX_FAMILIES: usize = 512;

/// The sets that are tried are the modes with the largest heads or tails, in steps of one in so many.
const PARTS: usize = 6;

/// At the root and in a branch: the rounds in which the charges move, and the part of the first step that the last is.
/// With these, 60 families with a symmetric table and 100 with a random one are bounded exactly.
const ROUNDS: (usize, usize) = (600, 40);
const LAST_STEP: [f64; 2] = [0.002, 0.05];

/// It branches where the bound lacks at most this part of the room, and no deeper than so many arcs.
const NEAR: f64 = 0.02;
const MAX_DEPTH: usize = 200;

/// Whether some modes of a machine and their changeovers do not fit their windows. It gives up once the effort is spent.
pub(super) fn lacks_time<W: Word>(layout: &ShopLayout<W>, windows: &[W], machine: usize, effort: &mut Effort) -> bool {
    let shop = layout.shop;
    if shop.family_count(machine) == 0 || !shop.keeps(TOURS) || !effort.take(20 * PARTS * shop.modes_on(machine).len())
    {
        return false;
    }
    let met = families_on(shop, machine);
    let open = shop.modes_on(machine).filter(|&mode| layout.is_open(windows, mode));
    let (mut sure, optional): (Vec<_>, Vec<_>) = open.partition(|&mode| layout.is_chosen(windows, mode));
    (0..2).filter(|_| met.len() <= MAX_FAMILIES).any(|side| {
        let margin = |mode: usize| windows[layout.window(mode) + side];
        sure.sort_by_key(|&mode| Reverse(margin(mode)));
        let with_ties = |count: usize| sure.partition_point(|&mode| margin(mode) >= margin(sure[count]));
        let parts = (1..=PARTS).rev().filter_map(|part| (sure.len() * part / PARTS).checked_sub(1));
        let mut counts: Vec<_> = parts.map(with_ties).filter(|&count| side == 0 || count < sure.len()).collect();
        counts.dedup();
        counts.into_iter().any(|count| {
            let (taken, others) = (&sure[..count], [&sure[count..], &optional].concat());
            Paths::new(layout, windows, &met, taken, &others, effort).is_some_and(|paths| paths.are_too_long(effort))
        })
    })
}

/// The paths through the families of some modes.
struct Paths {
    /// By family: the time that must pass before it if it is first, and after it if it is last.
    margins: Vec<[f64; 2]>,
    /// In a row for each family before, and mirrored.
    ways: [Vec<f64>; 2],
    /// The time that the durations leave.
    room: f64,
}

/// A spanning tree, with one arc from the machine's start and one to its end.
struct Tree {
    /// The bound that it gives.
    length: f64,
    /// By family: how much more than once it is entered, and left.
    excess: Vec<[f64; 2]>,
    /// Those between families.
    arcs: Vec<[usize; 2]>,
}

impl Paths {
    /// `met` are the machine's families, and `others` its modes that may come in between.
    fn new<W: Word>(
        layout: &ShopLayout<W>,
        windows: &[W],
        met: &[usize],
        taken: &[usize],
        others: &[usize],
        effort: &mut Effort,
    ) -> Option<Self> {
        let (shop, count) = (layout.shop, met.len());
        let machine = shop.machine(taken[0]);
        let family = |mode: usize| met.partition_point(|&own| own < shop.family(shop.op(mode)));
        // By family: the least head and tail of the taken modes, and the least that passing through it adds.
        let (mut margins, mut passing) = (vec![None::<[Time; 2]>; count], vec![None::<Time>; count]);
        for &mode in others {
            let least = passing[family(mode)].get_or_insert(Time::MAX);
            *least = shop.duration(mode).min(*least);
        }
        for &mode in taken {
            let (own, known) = ([0, 1].map(|side| windows[layout.window(mode) + side].time()), margins[family(mode)]);
            margins[family(mode)] = Some(known.map_or(own, |known| [0, 1].map(|side| own[side].min(known[side]))));
            // A second one is no first, and its duration is counted already.
            passing[family(mode)] = known.map(|_| 0).or(passing[family(mode)]);
        }
        let vias: Vec<_> = (0..count).filter_map(|via| Some((via, passing[via]?))).collect();
        effort.take(count * count * (8 + vias.len())).then_some(())?;
        let quickest = quickest_ways(shop, machine, met, vias);

        let nodes: Vec<_> = (0..count).filter_map(|family| Some((family, margins[family]?))).collect();
        let (way, ready) =
            (|from: usize, to: usize| quickest[from * count + to], shop.calendar(machine).worked(shop.ready(machine)));
        let margins = nodes.iter().map(|&(own, [head, tail])| {
            // The last of the firsts may be followed by others.
            let lasts = nodes.iter().filter(|&&(last, _)| passing[last] == Some(0));
            let tail = lasts.map(|&(last, [_, tail])| way(own, last) + tail).fold(tail, Time::min);
            [head.max(ready + way(count, own)) as f64, tail as f64]
        });
        let pairs = || nodes.iter().flat_map(|one| nodes.iter().map(|other| [one.0, other.0]));
        Some(Self {
            margins: margins.collect(),
            ways: [0, 1].map(|side| pairs().map(|pair| way(pair[side], pair[side ^ 1]) as f64).collect()),
            room: (layout.top - taken.iter().map(|&mode| shop.duration(mode)).sum::<Time>()) as f64,
        })
    }

    fn are_too_long(mut self, effort: &mut Effort) -> bool {
        let (count, known) = (self.margins.len(), self.nearest_first());
        known > self.room && self.refute(vec![[0.0; 2]; count], known, 0, effort)
    }

    /// Moves the charges as if the shortest path had the length `aim`. Where the bound then falls just short, the paths
    /// with and without one arc are refuted apart.
    fn refute(&mut self, mut charges: Vec<[f64; 2]>, aim: f64, depth: usize, effort: &mut Effort) -> bool {
        let count = charges.len();
        let rounds = if depth == 0 { ROUNDS.0.min(20 * count) } else { ROUNDS.1 };
        let (mut direction, mut best) = (vec![0.0; 2 * count], (f64::MIN, None, Vec::new()));
        for round in 0..rounds {
            if !effort.take(2 * count * (count + 24)) {
                return false;
            }
            let Tree { length, excess, arcs } = self.lightest_tree(&charges);
            // Rounding errors are far below this part of the terms.
            let scale = length.abs() + charges.as_flattened().iter().map(|charge| charge.abs()).sum::<f64>();
            if length - 1e-9 * scale > self.room {
                return true;
            }
            let forks = arcs.into_iter().filter(|&[from, to]| excess[from][1].max(excess[to][0]) > 0.0);
            // A tree without a fork is a path.
            let Some(fork) = forks.min_by(|a, b| self.way(*a).total_cmp(&self.way(*b))) else { return false };
            if length > best.0 {
                best = (length, Some(fork), charges.clone());
            }
            // Half of the last direction is kept, which damps the zigzag.
            direction.iter_mut().zip(excess.as_flattened()).for_each(|(own, excess)| *own = *own / 2.0 + excess);
            let step = LAST_STEP[usize::from(depth > 0)].powf(round as f64 / rounds as f64) * (aim - length);
            let step = step / direction.iter().map(|own| own * own).sum::<f64>().max(1.0);
            charges.as_flattened_mut().iter_mut().zip(&direction).for_each(|(charge, own)| *charge += step * own);
        }
        let (length, Some(fork), charges) = best else { return false };
        let reach = NEAR * self.room + 1.0;
        depth < MAX_DEPTH
            && length + reach > self.room
            && [true, false].into_iter().all(|is_used| {
                self.branch(fork, is_used, |paths| {
                    paths.refute(charges.clone(), paths.room + reach / 2.0, depth + 1, effort)
                })
            })
    }

    fn way(&self, [from, to]: [usize; 2]) -> f64 {
        self.ways[0][from * self.margins.len() + to]
    }

    /// Returns the length that the arc had. The place past the families stands for the machine's start and end.
    fn set_way(&mut self, [from, to]: [usize; 2], length: f64) -> f64 {
        let count = self.margins.len();
        if from.max(to) == count {
            return std::mem::replace(&mut self.margins[from.min(to)][usize::from(to == count)], length);
        }
        self.ways[1][to * count + from] = length;
        std::mem::replace(&mut self.ways[0][from * count + to], length)
    }

    /// Calls `search` while the paths that use an arc, or those that do not, keep their lengths and no other fits.
    fn branch(&mut self, [from, to]: [usize; 2], is_used: bool, search: impl FnOnce(&mut Self) -> bool) -> bool {
        let rivals = (0..=self.margins.len()).flat_map(|other| [[from, other], [other, to]]).chain([[to, from]]);
        let barred = if is_used { rivals.filter(|&arc| arc != [from, to]).collect() } else { vec![[from, to]] };
        let lengths: Vec<_> = barred.iter().map(|&arc| self.set_way(arc, 2.0 * self.room.abs() + 1.0)).collect();
        let is_refuted = search(self);
        for (arc, length) in barred.into_iter().zip(lengths).rev() {
            self.set_way(arc, length);
        }
        is_refuted
    }

    /// The length of the path that always goes to the nearest family.
    fn nearest_first(&self) -> f64 {
        let count = self.margins.len();
        let (mut left, mut last, mut length) = (Vec::from_iter(0..count), None, 0.0);
        loop {
            let way = |to: usize| last.map_or(self.margins[to][0], |last: usize| self.way([last, to]));
            let Some(at) = lightest(left.iter().map(|&to| way(to))) else { break };
            length += way(left[at]);
            last = Some(left.swap_remove(at));
        }
        length + last.map_or(0.0, |last| self.margins[last][1])
    }

    /// By Prim's method. Each family has a charge for entering it and one for leaving it.
    fn lightest_tree(&self, charges: &[[f64; 2]]) -> Tree {
        let (count, mut arcs) = (charges.len(), Vec::with_capacity(charges.len()));
        let (mut length, mut excess) = (-charges.as_flattened().iter().sum::<f64>(), vec![[-1.0; 2]; count]);
        for side in 0..2 {
            let charged = |family: usize| self.margins[family][side] + charges[family][side];
            let outer = lightest((0..count).map(charged)).unwrap_or(0);
            length += charged(outer);
            excess[outer][side] += 1.0;
        }
        let charged = |inside: usize, outside: usize, side: usize| {
            self.ways[side][inside * count + outside] + charges[inside][side ^ 1] + charges[outside][side]
        };
        // Each family outside the tree, with its lightest arc from or to one inside.
        let (mut outside, mut newest) = (Vec::from_iter((1..count).map(|family| (family, f64::MAX, 0))), 0);
        loop {
            for (family, least, inside) in &mut outside {
                let arc = charged(newest, *family, 0).min(charged(newest, *family, 1));
                (*least, *inside) = if arc < *least { (arc, newest) } else { (*least, *inside) };
            }
            let Some(at) = lightest(outside.iter().map(|own| own.1)) else { return Tree { length, excess, arcs } };
            let (family, arc, inside) = outside.swap_remove(at);
            let side = usize::from(charged(inside, family, 1) < charged(inside, family, 0));
            excess[family][side] += 1.0;
            excess[inside][side ^ 1] += 1.0;
            arcs.push(if side == 0 { [inside, family] } else { [family, inside] });
            (length, newest) = (length + arc, family);
        }
    }
}

fn lightest(weights: impl Iterator<Item = f64>) -> Option<usize> {
    weights.enumerate().reduce(|least, own| if own.1 < least.1 { own } else { least }).map(|(at, _)| at)
}
