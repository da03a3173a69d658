//! The most that one machine can earn at given prices for its time.
//!
//! With changeovers each family has prices of its own. The machine then earns only from the family that it is
//! set up for, and nothing while it changes over, so its best course is a longest path through the periods.

use super::changeovers::{Changeovers, families_on};
use crate::model::{Shop, Time};

/// A machine that meets more families has one row of prices for all, which leaves its changeovers out.
const MAX_FAMILIES: usize = 12;

/// One machine's rows of prices. A row has a price for a unit of time in each period.
pub(super) struct Supply {
    /// The row of each of the machine's modes.
    pub row_of: Vec<usize>,
    pub rows: usize,
    /// By two rows: how many periods after one with work of the first, at least, there can be work of the second.
    gaps: Vec<usize>,
    length: Time,
}

impl Supply {
    /// `length` is that of a period.
    pub fn new(shop: &Shop, machine: usize, length: Time) -> Self {
        let plain = Self { row_of: vec![0; shop.modes_on(machine).len()], rows: 1, gaps: vec![1], length };
        if Self::most_size(shop, machine) == 1 {
            return plain;
        }
        let changeovers = Changeovers::new(shop, machine, 0);
        let gaps: Vec<_> = changeovers.least_gaps().map(|gap| ((gap + 1) / length).max(1) as usize).collect();
        if gaps.iter().all(|&gap| gap == 1) {
            return plain;
        }
        Self { row_of: changeovers.families().to_vec(), rows: gaps.len().isqrt(), gaps, length }
    }

    /// Its [`size`](Self::size) with the shortest periods.
    pub fn most_size(shop: &Shop, machine: usize) -> usize {
        let families = if shop.family_count(machine) > 0 { families_on(shop, machine).len() } else { 1 };
        if (1..=MAX_FAMILIES).contains(&families) { families * families } else { 1 }
    }

    /// The steps that [`sell`](Self::sell) takes for each period.
    pub fn size(&self) -> usize {
        self.gaps.len()
    }

    /// No schedule's operations pay more, if each pays for a span that starts less than a period before its own.
    /// The time that is sold for that is taken from `excess`.
    pub fn sell(&self, prices: &[f64], excess: &mut [f64]) -> f64 {
        let periods = prices.len() / self.rows;
        // So much of a period's work may pay the price of the one before. Its last moment cannot, but
        // where families share a period, one that is dearest for that moment alone could have it.
        let early = (self.length - Time::from(self.rows == 1 || self.length == 1)) as f64;
        let is_early = |row: usize, period: usize| {
            period > 0 && prices[row * periods + period - 1] > prices[row * periods + period]
        };
        let earned = |row: usize, period: usize| {
            let at = row * periods + period;
            early * prices[at - usize::from(is_early(row, period))] + (self.length as f64 - early) * prices[at]
        };
        // Each period counts in full for the family that pays most among those at work in it.
        // By period and row: the most that is earned up to such a period, and the row that counted before.
        let mut most = vec![(0.0, 0); periods * self.rows];
        for (period, row) in (0..periods).flat_map(|period| (0..self.rows).map(move |row| (period, row))) {
            let mut best = (0.0, row);
            for before in (row..self.rows).chain(0..row) {
                if let Some(earlier) = period.checked_sub(self.gap(before, row)) {
                    let earned = most[earlier * self.rows + before].0;
                    best = if earned > best.0 { (earned, before) } else { best };
                }
            }
            most[period * self.rows + row] = (best.0 + earned(row, period), best.1);
        }
        let last = &most[(periods - 1) * self.rows..];
        let best = (0..self.rows).max_by(|&a, &b| last[a].0.total_cmp(&last[b].0)).unwrap_or(0);
        let back = |&(period, row): &(usize, usize)| {
            let before = most[period * self.rows + row].1;
            Some((period.checked_sub(self.gap(before, row))?, before))
        };
        for (period, row) in std::iter::successors(Some((periods - 1, best)), back) {
            excess[row * periods + period - usize::from(is_early(row, period))] -= early;
            excess[row * periods + period] -= self.length as f64 - early;
        }
        last[best].0
    }

    fn gap(&self, before: usize, row: usize) -> usize {
        if before == row { 1 } else { self.gaps[before * self.rows + row] }
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::{random_schedule, random_shop};

    #[test]
    fn no_schedule_pays_more_than_a_machine_can_earn() {
        let (mut with_families, mut met) = (0, 0);
        for seed in 0..3000 {
            let mut rng = Rng::with_seed(seed);
            let (shop, length) = (random_shop(&mut rng, 5, 1), rng.i64(1..=3));
            let (supply, schedule) = (Supply::new(&shop, 0, length), random_schedule(&mut rng, &shop));
            let periods = (schedule.makespan / length) as usize + 1;
            // Just what this schedule uses has a price, which is the hardest case.
            let (mut prices, mut paid) = (vec![0.0; supply.rows * periods], 0.0);
            for (mode, row) in shop.modes_on(0).zip(&supply.row_of) {
                let start = (shop.calendar(0).worked(schedule.starts[shop.op(mode)]) - rng.i64(0..length)).max(0);
                for moment in start..start + shop.duration(mode) {
                    (prices[row * periods + (moment / length) as usize], paid) = (1.0, paid + 1.0);
                }
            }
            let mut excess = vec![0.0; prices.len()];
            let earned = supply.sell(&prices, &mut excess);
            assert!(paid <= earned, "{shop:?}");
            assert_eq!(prices.iter().zip(&excess).map(|(price, excess)| -price * excess).sum::<f64>(), earned);
            with_families += usize::from(supply.rows > 1);
            met += usize::from(supply.rows > 1 && paid == earned);
        }
        assert!(with_families > 200 && met > 50, "{with_families} {met}");
    }
}
