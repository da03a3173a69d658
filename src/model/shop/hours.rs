//! When a machine works, as it is given: weekly shifts, and exceptions that take time away or add it.

use crate::model::{MAX_HORIZON, Time};

/// From, and up to but not including.
pub type Span = (Time, Time);

/// A machine works in its shifts and its overtime, but never in its downtime. Without shifts it works at all hours.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Hours {
    /// The time after which the shifts repeat.
    pub week: Time,
    /// Within the first week.
    pub shifts: Vec<Span>,
    pub downtime: Vec<Span>,
    pub overtime: Vec<Span>,
}

impl Hours {
    pub(super) fn check(&self) -> Result<(), String> {
        let is_in_week = |&(from, to): &Span| 0 <= from && from < to && to <= self.week;
        if self.week > MAX_HORIZON || !self.shifts.iter().all(is_in_week) {
            return Err(format!("its shifts do not lie within a week of {}", self.week));
        }
        for (kind, spans) in [("downtime", &self.downtime), ("overtime", &self.overtime)] {
            if let Some((from, to)) = spans.iter().find(|&&(from, to)| from > to || to > MAX_HORIZON) {
                return Err(format!("the {kind} from {from} to {to} ends before it begins, or after {MAX_HORIZON}"));
            }
        }
        Ok(())
    }

    /// The same hours, with each list [`merged`]. The methods below need that.
    pub(super) fn tidied(&self) -> Self {
        let [shifts, downtime, overtime] = [&self.shifts, &self.downtime, &self.overtime].map(|at| merged(at.clone()));
        if shifts.is_empty() || shifts == [(0, self.week)] {
            return Self { downtime, ..Self::default() };
        }
        Self { week: self.week, shifts, downtime, overtime }
    }

    /// Each moment at which downtime or overtime begins or ends, in no order.
    pub(super) fn borders(&self) -> impl Iterator<Item = Time> {
        self.downtime.iter().chain(&self.overtime).flat_map(|&(from, to)| [from, to])
    }

    /// All time off within a span, written out.
    pub fn time_off(&self, span: Span) -> Vec<Span> {
        let mut off: Vec<_> = within(&self.downtime, span).collect();
        if self.week > 0 {
            let weeks = (span.0 / self.week..=span.1 / self.week).map(|number| number * self.week);
            let shifts = weeks.flat_map(|begin| self.shifts.iter().map(move |&(from, to)| (begin + from, begin + to)));
            off.extend(gaps(&merged(shifts.chain(within(&self.overtime, span)).collect()), span));
        }
        merged(off)
    }

    /// The shifts in which all of some machines work, if they share a week and any time in it.
    pub(super) fn common<'a>(all: impl Iterator<Item = &'a Self>) -> Option<Self> {
        let weekly: Vec<_> = all.filter(|hours| hours.week > 0).collect();
        let Some(&&Self { week, .. }) = weekly.first() else { return Some(Self::default()) };
        let shifts = gaps(&merged(weekly.iter().flat_map(|own| gaps(&own.shifts, (0, week))).collect()), (0, week));
        (!shifts.is_empty() && weekly.iter().all(|own| own.week == week)).then(|| Self {
            week,
            shifts,
            ..Self::default()
        })
    }
}

/// In order, joined where they overlap or touch, and without what is empty or lies before time 0.
fn merged(mut spans: Vec<Span>) -> Vec<Span> {
    spans.retain_mut(|(from, to)| {
        *from = 0.max(*from);
        from < to
    });
    spans.sort_unstable();
    spans.dedup_by(|next, last| {
        let joins = next.0 <= last.1;
        last.1 = if joins { last.1.max(next.1) } else { last.1 };
        joins
    });
    spans
}

/// The parts of some merged spans that lie within another.
pub(super) fn within(spans: &[Span], (from, to): Span) -> impl Iterator<Item = Span> {
    let later = spans[spans.partition_point(|span| span.1 <= from)..].iter();
    later.take_while(move |span| span.0 < to).map(move |span| (span.0.max(from), span.1.min(to)))
}

/// The parts of a span that some merged spans leave free.
fn gaps(spans: &[Span], span: Span) -> Vec<Span> {
    let (begins, ends): (Vec<_>, Vec<_>) = within(spans, span).unzip();
    merged([span.0].into_iter().chain(ends).zip(begins.into_iter().chain([span.1])).collect())
}
