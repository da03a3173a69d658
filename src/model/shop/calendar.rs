//! When a machine works. Its *own clock* counts working time, and stands still during downtime.

use crate::model::Time;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Calendar {
    /// In order, with working time between any two.
    pauses: Vec<Pause>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Pause {
    from: Time,
    to: Time,
    /// What the machine's own clock reads meanwhile.
    worked: Time,
}

impl Calendar {
    /// Merges what overlaps or touches, and leaves out what is empty or lies before time 0.
    pub(super) fn new(downtime: &[(Time, Time)]) -> Self {
        let mut spans: Vec<_> =
            downtime.iter().map(|&(from, to)| (from.max(0), to)).filter(|(from, to)| from < to).collect();
        spans.sort_unstable();
        let mut pauses: Vec<Pause> = Vec::new();
        for (from, to) in spans {
            match pauses.last_mut() {
                Some(last) if from <= last.to => last.to = last.to.max(to),
                last => {
                    let worked = last.map_or(from, |last| last.worked + (from - last.to));
                    pauses.push(Pause { from, to, worked });
                }
            }
        }
        Self { pauses }
    }

    #[inline]
    pub fn is_always_open(&self) -> bool {
        self.pauses.is_empty()
    }

    /// From, and up to but not including.
    pub fn downtime(&self) -> impl DoubleEndedIterator<Item = (Time, Time)> + Clone {
        self.pauses.iter().map(|pause| (pause.from, pause.to))
    }

    #[inline]
    fn last_pause(&self, is_past: impl Fn(&Pause) -> bool) -> Option<&Pause> {
        self.pauses[..self.pauses.partition_point(is_past)].last()
    }

    /// What the machine's own clock reads at a moment.
    #[inline]
    pub fn worked(&self, moment: Time) -> Time {
        self.last_pause(|pause| pause.from < moment).map_or(moment, |pause| pause.worked + (moment - pause.to).max(0))
    }

    /// The working moment at which its own clock reads `worked`. It is the last with that reading.
    #[inline]
    pub fn start_at(&self, worked: Time) -> Time {
        self.last_pause(|pause| pause.worked <= worked).map_or(worked, |pause| pause.to + (worked - pause.worked))
    }

    /// The first moment at which its own clock reads `worked`.
    #[inline]
    pub fn end_at(&self, worked: Time) -> Time {
        self.last_pause(|pause| pause.worked < worked).map_or(worked, |pause| pause.to + (worked - pause.worked))
    }

    /// The start and end of work that begins when the machine's own clock reads `worked`.
    #[inline]
    pub fn span_at(&self, worked: Time, duration: Time) -> (Time, Time) {
        let next = self.pauses.partition_point(|pause| pause.worked <= worked);
        let start = self.pauses[..next].last().map_or(worked, |pause| pause.to + (worked - pause.worked));
        let is_paused = self.pauses.get(next).is_some_and(|pause| pause.worked < worked + duration);
        (start, if is_paused { self.end_at(worked + duration) } else { start + duration })
    }

    /// The start and end of work that begins as soon as it can from `earliest` on.
    #[inline]
    pub fn span(&self, earliest: Time, duration: Time) -> (Time, Time) {
        self.span_at(self.worked(earliest), duration)
    }

    /// The last working moment from which work ends by `latest_end`. It is negative if there is none.
    #[inline]
    pub fn latest_start(&self, latest_end: Time, duration: Time) -> Time {
        // Work of no duration still needs a working moment to happen in.
        self.start_at(if duration == 0 { self.worked(latest_end + 1) - 1 } else { self.worked(latest_end) - duration })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn spans_agree_with_counting_moment_by_moment() {
        for seed in 0..300 {
            let mut rng = fastrand::Rng::with_seed(seed);
            let pause = |_| {
                let from = rng.i64(-3..25);
                (from, from + rng.i64(0..6))
            };
            let downtime: Vec<_> = (0..seed % 6).map(pause).collect();
            let calendar = Calendar::new(&downtime);
            let works = |moment: &Time| downtime.iter().all(|(from, to)| !(from..to).contains(&moment));
            let span = |earliest: Time, duration: usize| {
                let start = (earliest..99).find(works).unwrap();
                (start, (start..99).filter(works).take(duration).last().map_or(start, |last| last + 1))
            };
            for (moment, duration) in (0..35).flat_map(|moment| (0..7).map(move |duration| (moment, duration))) {
                assert_eq!(calendar.span(moment, duration as Time), span(moment, duration), "{downtime:?}");
                let latest = (0..=moment).filter(works).rfind(|&start| span(start, duration).1 <= moment);
                assert_eq!(calendar.latest_start(moment, duration as Time).max(-1), latest.unwrap_or(-1));
            }
        }
    }
}
