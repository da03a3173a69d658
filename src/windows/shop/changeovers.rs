//! The filter for a machine with changeovers, which looks at pairs of modes.
//!
//! A changeover is due only between neighbours, and a third operation in between may be quicker. So two
//! operations in a known order are kept apart by the quickest way from one family to the other, and by more
//! only as far as no third one can take that way.

use std::ops::Range;

use crate::model::{Shop, Time, Word};
use crate::windows::Lift;

/// The most pairs of modes, triples of families and order variables, over all machines. Each takes some milliseconds.
const MAX_PAIRS: usize = 1 << 18;
const MAX_TRIPLES: usize = 1 << 25;
const MAX_ORDERS: usize = 10_000;

/// The pairs of modes without duration on machines with changeovers, or `None` if the shop is too large for this filter.
pub(super) fn order_count(shop: &Shop) -> Option<usize> {
    let (mut pairs, mut triples, mut orders) = (0, 0, 0);
    for machine in (0..shop.machine_count()).filter(|&machine| shop.family_count(machine) > 0) {
        let count = shop.modes_on(machine).len().min(MAX_PAIRS.isqrt() + 1);
        pairs += count * count;
        triples += count.min(shop.family_count(machine)).pow(3);
        if pairs > MAX_PAIRS || triples > MAX_TRIPLES {
            return None;
        }
        orders += pairs_of(shop.modes_on(machine).filter(|&mode| shop.duration(mode) == 0).count());
    }
    (orders <= MAX_ORDERS).then_some(orders)
}

/// The families that a machine meets, in order.
pub fn families_on(shop: &Shop, machine: usize) -> Vec<usize> {
    let mut met: Vec<_> = shop.modes_on(machine).map(|mode| shop.family(shop.op(mode))).collect();
    met.sort_unstable();
    met.dedup();
    met
}

/// The least time between the families `met`, in a row for each and a last row for the machine's initial family.
/// A way may pass through the `vias`, each a place in `met` with the time spent there (Floyd and Warshall).
pub(super) fn quickest_ways(
    shop: &Shop,
    machine: usize,
    met: &[usize],
    vias: impl IntoIterator<Item = (usize, Time)>,
) -> Vec<Time> {
    let rows = met.iter().map(|&from| Some(from)).chain([shop.initial_family(machine)]);
    let mut ways: Vec<_> =
        rows.flat_map(|from| met.iter().map(move |&to| shop.changeover(machine, from, to))).collect();
    for (via, duration) in vias {
        let onward = ways[via * met.len()..][..met.len()].to_vec();
        for row in ways.chunks_mut(met.len()) {
            let passed = row[via] + duration;
            row.iter_mut().zip(&onward).for_each(|(way, onward)| *way = (passed + onward).min(*way));
        }
    }
    ways
}

fn pairs_of(count: usize) -> usize {
    count * count.saturating_sub(1) / 2
}

/// The working time from the end of one operation to the start of a later one.
#[derive(Clone, Copy, Debug)]
struct Gap {
    /// If they are neighbours.
    direct: Time,
    /// With whatever in between.
    least: Time,
}

/// One machine's changeovers. Its modes are counted from its first, and its families among those that it meets.
#[derive(Debug)]
pub(super) struct Changeovers {
    families: Vec<usize>,
    family_count: usize,
    /// For each side, a row for each family. The tail side sees them mirrored.
    gaps: [Vec<Gap>; 2],
    /// If it has an initial family: when it is ready, and the gap from then to each family.
    opening: Option<(Time, Vec<Gap>)>,
    /// For a mode without duration, how many such come before it.
    instants: Vec<Option<usize>>,
    first_order: usize,
}

/// A machine's part of a row of windows.
pub(super) struct Machine<'a, W> {
    /// The whole row.
    pub windows: &'a [W],
    pub cells: &'a [W],
    pub durations: &'a [W],
    /// By mode, the cell that is above 0 if it is surely used.
    pub choices: &'a [u32],
    pub top: Time,
}

impl<W: Word> Machine<'_, W> {
    /// The head, duration and tail of a mode as one side sees them, if it may be used.
    fn task(&self, mode: usize, side: usize) -> Option<[Time; 3]> {
        let cell = 2 * mode + side;
        (self.cells[cell] < W::FAR).then(|| [self.cells[cell], self.durations[cell], self.cells[cell ^ 1]].map(W::time))
    }
}

impl Changeovers {
    /// By mode.
    pub fn families(&self) -> &[usize] {
        &self.families
    }

    /// With whatever in between, in a row for each family.
    pub fn least_gaps(&self) -> impl Iterator<Item = Time> {
        self.gaps[0].iter().map(|gap| gap.least)
    }

    pub fn new(shop: &Shop, machine: usize, first_order: usize) -> Self {
        let family = |mode: usize| shop.family(shop.op(mode));
        let met = families_on(shop, machine);
        let families: Vec<_> =
            shop.modes_on(machine).map(|mode| met.partition_point(|&own| own < family(mode))).collect();
        let count = met.len();
        let mut shortest = vec![Time::MAX; count];
        for (mode, &family) in shop.modes_on(machine).zip(&families) {
            shortest[family] = shortest[family].min(shop.duration(mode));
        }
        let direct = quickest_ways(shop, machine, &met, []);
        let least = quickest_ways(shop, machine, &met, shortest.into_iter().enumerate());
        let mut gaps: Vec<_> = direct.into_iter().zip(least).map(|(direct, least)| Gap { direct, least }).collect();
        let (first, ready) = (gaps.split_off(count * count), shop.calendar(machine).worked(shop.ready(machine)));
        let mirrored = (0..count * count).map(|at| gaps[at % count * count + at / count]).collect();
        let mut ranks = 0..;
        Self {
            families,
            family_count: count,
            gaps: [gaps, mirrored],
            opening: shop.initial_family(machine).map(|_| (ready, first)),
            instants: shop
                .modes_on(machine)
                .map(|mode| if shop.duration(mode) == 0 { ranks.next() } else { None })
                .collect(),
            first_order,
        }
    }

    pub fn order_cells(&self) -> Range<usize> {
        self.first_order..self.first_order + 2 * pairs_of(self.instants.iter().flatten().count())
    }

    /// The cell that rises if `first` precedes `second`.
    fn order_cell(&self, first: usize, second: usize) -> Option<usize> {
        let (first, second) = (self.instants[first]?, self.instants[second]?);
        Some(self.first_order + 2 * (pairs_of(first.max(second)) + first.min(second)) + usize::from(first > second))
    }

    fn row(&self, mode: usize, side: usize) -> &[Gap] {
        &self.gaps[side][self.families[mode] * self.family_count..][..self.family_count]
    }

    /// Adds the cells that must rise to `lifts`, and returns the pairs that it looked at.
    ///
    /// A mode that cannot precede one that is surely used follows it, if it is used itself.
    pub fn filter<W: Word>(&self, machine: &Machine<W>, lifts: &mut Vec<Lift<W>>) -> usize {
        let (count, mut pairs) = (self.families.len(), 0);
        if let Some((ready, gaps)) = &self.opening {
            pairs += (0..count).map(|own| self.follow(machine, 0, (None, *ready, gaps), own, lifts)).sum::<usize>();
        }
        let sure = (0..count).filter(|&mode| machine.windows[machine.choices[mode] as usize] > W::ZERO);
        for (first, side) in sure.flat_map(|mode| [(mode, 0), (mode, 1)]) {
            let Some([head, duration, tail]) = machine.task(first, side) else { continue };
            let (after, before) = (self.row(first, side), self.row(first, side ^ 1));
            let latest_start = machine.top - tail - duration;
            pairs += count;
            for own in (0..count).filter(|&own| own != first) {
                let (own_head, family) = (machine.cells[2 * own + side].time(), self.families[own]);
                if own_head < head + duration + after[family].direct
                    && own_head < W::FAR.time()
                    && (own_head + machine.durations[2 * own].time() + before[family].least > latest_start
                        || self.is_ordered(machine, first, own, side))
                {
                    pairs += self.follow(machine, side, (Some(first), head + duration, after), own, lifts);
                }
            }
        }
        pairs
    }

    fn is_ordered<W: Word>(&self, machine: &Machine<W>, first: usize, second: usize, side: usize) -> bool {
        let set = |cell: usize| machine.windows[cell].time() == if cell.is_multiple_of(2) { 1 } else { machine.top };
        self.order_cell(first, second).is_some_and(|cell| set(cell ^ side))
    }

    /// `own` follows what ends at `end`: directly, or after a third mode that has room in between.
    fn follow<W: Word>(
        &self,
        machine: &Machine<W>,
        side: usize,
        (first, end, gaps): (Option<usize>, Time, &[Gap]),
        own: usize,
        lifts: &mut Vec<Lift<W>>,
    ) -> usize {
        let Some([head, ..]) = machine.task(own, side) else { return 0 };
        let Gap { direct, least } = gaps[self.families[own]];
        let (mut start, mut pairs) = (end + direct, 1);
        if least < direct && start > head {
            let onward = self.row(own, side ^ 1);
            for third in (0..self.families.len()).filter(|&third| third != own && Some(third) != first) {
                let Some([head, duration, tail]) = machine.task(third, side) else { continue };
                let done = head.max(end + gaps[self.families[third]].least) + duration;
                let is_outside = || {
                    self.is_ordered(machine, own, third, side)
                        || first.is_some_and(|first| self.is_ordered(machine, third, first, side))
                };
                if done <= machine.top - tail && !is_outside() {
                    start = start.min(done + onward[self.families[third]].least);
                }
            }
            pairs += self.families.len();
        }
        if start > head {
            lifts.push(((2 * own + side) as u32, W::of(start.min(W::FAR.time()))));
        }
        pairs
    }
}
