//! A machine's calendar as two tables, for the conversions that local search makes at every operation.
//!
//! [`Calendar`] defines them, by binary search. Here they take about constant time.

use crate::model::{Calendar, Shop, Time};

/// So many buckets for each downtime keep most of them free of a border.
const BUCKETS: usize = 8;

/// Finds the first of some rising borders that lies above a value.
struct Borders {
    /// The last is above every value.
    borders: Vec<Time>,
    /// For each bucket of values, the answer for its least.
    firsts: Vec<u32>,
    shift: u32,
}

impl Borders {
    fn new(mut borders: Vec<Time>) -> Self {
        let last = borders.last().copied().unwrap_or(0);
        let shift = (last as u64 / (BUCKETS * borders.len() + 1) as u64 + 1).next_power_of_two().ilog2();
        let first = |bucket: Time| borders.partition_point(|&border| border <= bucket << shift) as u32;
        let firsts = [0].into_iter().chain((1..=(last >> shift) + 1).map(first)).collect();
        borders.push(Time::MAX);
        Self { borders, firsts, shift }
    }

    #[inline(always)]
    fn first_above(&self, value: Time) -> usize {
        let bucket = ((value.max(0) >> self.shift) as usize).min(self.firsts.len() - 1);
        let mut at = self.firsts[bucket] as usize;
        at += usize::from(self.borders[at] <= value);
        if self.borders[at] <= value {
            at += self.borders[at..].partition_point(|&border| border <= value);
        }
        at
    }
}

pub(super) struct Clock {
    /// The end of each downtime.
    resumptions: Borders,
    /// The working time before each downtime.
    pauses: Borders,
    /// The length of all downtime before each.
    paused: Vec<Time>,
}

impl Clock {
    pub const BYTES_PER_DOWNTIME: usize = 3 * size_of::<Time>() + 2 * BUCKETS * size_of::<u32>();

    /// One for each machine, or none if the shop has no downtime.
    pub fn all(shop: &Shop) -> Vec<Self> {
        let count = if shop.has_downtime() { shop.machine_count() } else { 0 };
        (0..count).map(|machine| Self::new(shop.calendar(machine))).collect()
    }

    fn new(calendar: &Calendar) -> Self {
        let resumptions: Vec<_> = calendar.downtime().map(|(_, to)| to).collect();
        let pauses = resumptions.iter().map(|&to| calendar.worked(to)).collect();
        let paused = [0].into_iter().chain(resumptions.iter().map(|&to| to - calendar.worked(to))).collect();
        Self { resumptions: Borders::new(resumptions), pauses: Borders::new(pauses), paused }
    }

    /// As [`Calendar::worked`].
    #[inline(always)]
    pub fn worked(&self, moment: Time) -> Time {
        let next = self.resumptions.first_above(moment);
        (moment - self.paused[next]).min(self.pauses.borders[next])
    }

    /// As [`Calendar::start_at`].
    #[inline(always)]
    pub fn start_at(&self, worked: Time) -> Time {
        worked + self.paused[self.pauses.first_above(worked)]
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::random_data;

    #[test]
    fn the_tables_agree_with_the_calendar() {
        for seed in 0..200 {
            let mut rng = Rng::with_seed(seed);
            let mut data = random_data(&mut rng, 1, 1);
            let span = if rng.bool() { 60 } else { 2000 };
            let mut downtime = |_| {
                let from = if rng.bool() { rng.i64(0..40) } else { rng.i64(0..span) };
                (from, from + rng.i64(1..4))
            };
            data.machines[0].downtime = (0..=seed % 20).map(&mut downtime).collect();
            let shop = Shop::new(&data).unwrap();
            let (calendar, clock) = (shop.calendar(0), Clock::new(shop.calendar(0)));
            for time in -3..span + 50 {
                assert_eq!(clock.worked(time), calendar.worked(time), "seed {seed}, {time}");
                assert_eq!(clock.start_at(time), calendar.start_at(time), "seed {seed}, {time}");
            }
        }
    }
}
