//! What jobs with no time to spare must lose by waiting for each other at one machine.
//!
//! If work could be interrupted, the weighted sum of the moments about which each operation's work is centred
//! would be least with the most weight for its duration always served first (Goemans, 1997). An operation
//! that is not interrupted ends half its duration after that moment.

use super::layout::ShopLayout;
use crate::model::{Objective, Time, Word};

#[derive(Default)]
pub(super) struct Queueing {
    /// When the machine serves the operations taken so far, in order and apart.
    busy: Vec<(Time, Time)>,
}

impl Queueing {
    /// The least that the jobs on a machine cost together beyond what each does at its earliest end.
    pub fn extra_cost<W: Word>(&mut self, layout: &ShopLayout<W>, windows: &[W], machine: usize) -> Time {
        let (shop, mut extra, mut scale) = (layout.shop, 0.0, 0.0);
        self.busy.clear();
        for &mode in layout.machines[machine].by_priority.iter().filter(|&&mode| layout.is_chosen(windows, mode)) {
            let (op, duration, head) = (shop.op(mode), shop.duration(mode), windows[layout.window(mode)].time());
            let (job, end) = (shop.job(op), windows[layout.job_end(shop.job(op))].time());
            let free = if shop.objective() == Objective::Tardiness {
                shop.due(job).map_or(end, |due| due.max(end))
            } else {
                end
            };
            // Each unit of working time that it ends later than by this delay costs the job's weight.
            let free_delay = shop.calendar(machine).worked(free - shop.time_after(op)) - head - duration;
            // Any set of jobs gives a bound. One with much time to spare would take more from it than it adds.
            if free_delay <= duration {
                let (weight, delay) = (shop.weight(job) as f64, self.serve(head, duration));
                extra += weight * (delay - free_delay as f64);
                scale += weight * (delay + free_delay.abs() as f64);
            }
        }
        // Rounding errors are far below this part of the terms.
        (extra - 1e-9 * scale).ceil().max(0.0) as Time
    }

    /// Fills the machine's first free time from `head` on. Returns the mean delay of that work.
    fn serve(&mut self, head: Time, duration: Time) -> f64 {
        let first = self.busy.partition_point(|&(_, to)| to < head);
        let (mut start, mut moment, mut left, mut delay, mut last) = (head, head, duration, 0.0, first);
        while let Some(&(from, to)) = self.busy.get(last).filter(|&&(from, _)| from <= moment + left) {
            left -= (from - moment).max(0);
            delay += left as f64 * (to - from.max(moment)) as f64;
            (start, moment, last) = (start.min(from), to, last + 1);
        }
        if first == last {
            self.busy.insert(first, (start, moment + left));
        } else {
            self.busy[first] = (start, moment + left);
            self.busy.drain(first + 1..last);
        }
        delay / duration as f64
    }
}
