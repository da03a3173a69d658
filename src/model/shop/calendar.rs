//! A machine's *own clock*, which counts working time and stands still in its time off.
//!
//! The clock is read from a table of pauses. Where nothing but the weekly shifts goes on for long, the table
//! has one week, and a [`Repeat`] stands for the others. So its size follows the exceptions, and not the horizon.

use super::hours::{Hours, Span};
use crate::model::Time;

/// So many buckets for each pause keep most of them free of a border.
const BUCKETS: usize = 8;

/// Shifts repeat up to this moment, so that a time can still be added to any.
const LAST_MOMENT: Time = Time::MAX / 4 * 3;

#[derive(Debug)]
pub struct Calendar {
    hours: Hours,
    is_always_open: bool,
    /// The end of each pause.
    resumptions: Borders,
    /// The working time before each pause.
    pauses: Borders,
    /// The length of all pauses before each.
    paused: Vec<Time>,
    repeats: Vec<Repeat>,
    /// Where the first repeat begins.
    written_until: Reading,
}

/// A point or a length of time: on the clock at [`MOMENT`], and on the machine's own at [`WORKED`].
type Reading = [Time; 2];
const MOMENT: usize = 0;
const WORKED: usize = 1;

/// Weeks that the table leaves out, since each is like the one before them.
#[derive(Debug)]
struct Repeat {
    begin: Reading,
    week: Reading,
    count: Time,
    /// What earlier repeats leave out.
    skipped: Reading,
}

impl Calendar {
    /// `hours` are tidied. About `ahead` pauses are written out even where they repeat, which is quicker to read.
    pub(super) fn new(hours: Hours, ahead: usize) -> Self {
        let mut borders: Vec<_> = hours.borders().chain([0]).collect();
        borders.sort_unstable();
        let (mut written, mut repeats) = (Written::default(), Vec::new());
        for (at, &from) in borders.iter().enumerate().filter(|_| hours.week > 0) {
            let weeks = (ahead.saturating_sub(written.pauses.len()) / hours.shifts.len()).max(1);
            let begin = from + (weeks as Time).min((LAST_MOMENT / 4 / hours.week).max(1)) * hours.week;
            let count = (borders.get(at + 1).unwrap_or(&LAST_MOMENT) - begin) / hours.week;
            if count > 0 {
                let before = written.extend(&hours, begin - hours.week);
                let worked = written.extend(&hours, begin);
                let week = [hours.week, worked - before];
                repeats.push(Repeat { begin: [begin, worked], week, count, skipped: written.skipped });
                written.skip(week.map(|time| time * count));
            }
        }
        if hours.week == 0 {
            written.pauses.clone_from(&hours.downtime);
        }
        let lengths =
            written.pauses.iter().scan(0, |sum, (from, to)| Some(*sum + to - from).inspect(|&new| *sum = new));
        let paused: Vec<_> = [0].into_iter().chain(lengths).collect();
        Self {
            hours,
            is_always_open: written.pauses.is_empty(),
            resumptions: Borders::new(written.pauses.iter().map(|pause| pause.1).collect()),
            pauses: Borders::new(written.pauses.iter().zip(&paused).map(|(pause, paused)| pause.0 - paused).collect()),
            paused,
            written_until: repeats.first().map_or([Time::MAX; 2], |first| first.begin),
            repeats,
        }
    }

    pub fn hours(&self) -> &Hours {
        &self.hours
    }

    #[inline(always)]
    pub fn is_always_open(&self) -> bool {
        self.is_always_open
    }

    /// What the machine's own clock reads at a moment.
    #[inline(always)]
    pub fn worked(&self, moment: Time) -> Time {
        self.read::<MOMENT>(moment)
    }

    /// The working moment at which its own clock reads `worked`. It is the last with that reading.
    #[inline(always)]
    pub fn start_at(&self, worked: Time) -> Time {
        self.read::<WORKED>(worked)
    }

    /// A time on one clock as one on the other.
    #[inline(always)]
    fn read<const FROM: usize>(&self, time: Time) -> Time {
        if self.is_always_open {
            time
        } else if time < self.written_until[FROM] {
            self.read_table::<FROM>(time)
        } else {
            self.read_repeated::<FROM>(time)
        }
    }

    #[inline(always)]
    fn read_table<const FROM: usize>(&self, time: Time) -> Time {
        if FROM == WORKED {
            return time + self.paused[self.pauses.first_above(time)];
        }
        let next = self.resumptions.first_above(time);
        (time - self.paused[next]).min(self.pauses.borders[next])
    }

    #[inline(never)]
    fn read_repeated<const FROM: usize>(&self, time: Time) -> Time {
        let later = self.repeats.partition_point(|repeat| repeat.begin[FROM] <= time);
        let Some(Repeat { begin, week, count, skipped }) = self.repeats[..later].last() else { return time };
        let weeks = (time - begin[FROM]).checked_div(week[FROM]).map_or(*count, |past| (past + 1).min(*count));
        let [from, to] = [FROM, 1 - FROM].map(|clock| skipped[clock] + weeks * week[clock]);
        self.read_table::<FROM>(time - from).saturating_add(to).min(LAST_MOMENT)
    }

    /// The first moment at which its own clock reads `worked`.
    #[inline(always)]
    pub fn end_at(&self, worked: Time) -> Time {
        self.start_at(worked - 1) + 1
    }

    /// The start and end of work that begins when the machine's own clock reads `worked`.
    #[inline]
    pub fn span_at(&self, worked: Time, duration: Time) -> Span {
        let start = self.start_at(worked);
        (start, if duration > 0 { self.end_at(worked + duration) } else { start })
    }

    /// The start and end of work that begins as soon as it can from `earliest` on.
    #[inline]
    pub fn span(&self, earliest: Time, duration: Time) -> Span {
        self.span_at(self.worked(earliest), duration)
    }

    /// The last working moment from which work ends by `latest_end`. It is negative if there is none.
    #[inline]
    pub fn latest_start(&self, latest_end: Time, duration: Time) -> Time {
        // Work of no duration still needs a working moment to happen in.
        self.start_at(if duration == 0 { self.worked(latest_end + 1) - 1 } else { self.worked(latest_end) - duration })
    }
}

impl Default for Calendar {
    fn default() -> Self {
        Self::new(Hours::default(), 0)
    }
}

/// The table of pauses while it is written.
#[derive(Default)]
struct Written {
    pauses: Vec<Span>,
    until: Reading,
    skipped: Reading,
}

impl Written {
    /// Returns the working time up to `moment`.
    fn extend(&mut self, hours: &Hours, moment: Time) -> Time {
        let [from, mut worked] = self.until;
        for (begin, end) in hours.time_off((from, moment)) {
            worked -= end - begin;
            self.pauses.push((begin - self.skipped[MOMENT], end - self.skipped[MOMENT]));
        }
        self.until = [moment, worked + moment - from];
        self.until[WORKED]
    }

    fn skip(&mut self, time: Reading) {
        for clock in [MOMENT, WORKED] {
            self.until[clock] += time[clock];
            self.skipped[clock] += time[clock];
        }
    }
}

/// Finds the first of some rising borders that lies above a value, in about constant time.
#[derive(Debug)]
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

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::{random_spans, random_week, works};

    #[test]
    fn spans_agree_with_counting_moment_by_moment() {
        for seed in 0..600 {
            let mut rng = Rng::with_seed(seed);
            let [downtime, overtime] = [(); 2].map(|()| random_spans(&mut rng, seed as usize % 5, -3..120, 30));
            let hours =
                Hours { downtime, overtime, ..if seed % 3 > 0 { random_week(&mut rng, 9) } else { Hours::default() } };
            let calendar = Calendar::new(hours.tidied(), rng.usize(..6));
            let working: Vec<_> = (0..400).filter(|&moment| works(&hours, moment)).collect();
            let span = |earliest: Time, duration: usize| {
                let later = &working[working.partition_point(|&moment| moment < earliest)..];
                (later[0], later[..duration].last().map_or(later[0], |last| last + 1))
            };
            for (moment, duration) in (0..200).flat_map(|moment| (0..7).map(move |duration| (moment, duration))) {
                assert_eq!(calendar.span(moment, duration as Time), span(moment, duration), "{hours:?} {moment}");
                let mut starts = working.iter().copied().filter(|&start| start <= moment);
                let latest = starts.rfind(|&start| span(start, duration).1 <= moment);
                assert_eq!(calendar.latest_start(moment, duration as Time).max(-1), latest.unwrap_or(-1));
            }
            let off = calendar.hours().time_off((7, 400)).into_iter().flat_map(|(from, to)| from..to);
            assert!(off.eq((7..400).filter(|moment| !working.contains(moment))), "{hours:?}");
        }
    }

    #[test]
    fn its_size_does_not_depend_on_the_horizon() {
        let size = |weeks: Time| {
            let downtime = vec![(70 * weeks, 140 * weeks)];
            let calendar = Calendar::new(Hours { week: 70, shifts: vec![(5, 15)], downtime, overtime: Vec::new() }, 8);
            assert_eq!(calendar.span(70 * weeks - 60, 10), (70 * weeks - 60, 140 * weeks + 10));
            assert_eq!(calendar.start_at(Time::MAX / 2), LAST_MOMENT);
            calendar.paused.len()
        };
        assert_eq!(size(52), size(52_000_000));
    }
}
