//! Lower bounds in linear time. They leave out changeovers, which can only delay.

use super::{Objective, Shop};
use crate::model::Time;

impl Shop {
    /// Each operation's earliest start and end if its job had the shop to itself.
    fn job_spans(&self) -> Vec<(Time, Time)> {
        let mut spans = Vec::with_capacity(self.op_count());
        for job in 0..self.job_count() {
            let mut free = self.release(job);
            for op in self.route(job) {
                let each = self.modes(op).map(|mode| self.place(mode, free, self.ready(self.machine(mode)), None));
                spans.push(each.fold((Time::MAX, Time::MAX), |least, span| (least.0.min(span.0), least.1.min(span.1))));
                free = spans[op].1 + self.lag(op);
            }
        }
        spans
    }

    /// Each operation's earliest start if its job had the shop to itself.
    pub fn job_heads(&self) -> Vec<Time> {
        self.job_spans().into_iter().map(|(start, _)| start).collect()
    }

    /// Each job that has steps, with its earliest end.
    fn job_ends(&self, spans: &[(Time, Time)]) -> impl Iterator<Item = (usize, Time)> {
        let lasts = (0..self.job_count()).filter_map(|job| self.route(job).last());
        lasts.map(|op| (self.job(op), spans[op].1 + self.lag(op)))
    }

    /// A bound on the objective: what the jobs cost if each ends as early as it can.
    pub fn simple_bound(&self) -> Time {
        if self.objective() == Objective::Makespan {
            return self.simple_makespan_bound();
        }
        let spans = self.job_spans();
        self.job_ends(&spans).fold(0, |total, (job, end)| self.objective().combine(total, self.job_cost(job, end)))
    }

    /// A bound on the makespan: the longest job, the work that a machine cannot pass on, or all work shared evenly.
    pub fn simple_makespan_bound(&self) -> Time {
        let spans = self.job_spans();
        let by_machine = (0..self.machine_count()).filter_map(|machine| {
            let ops = self.modes_on(machine).map(|mode| self.op(mode)).filter(|&op| self.modes(op).len() == 1);
            let head = ops.clone().map(|op| spans[op].0).min()?;
            let tail = ops.clone().map(|op| self.time_after(op)).min()?;
            Some(self.calendar(machine).span(head, ops.map(|op| self.least_duration(op)).sum()).1 + tail)
        });
        let work: Time = (0..self.op_count()).map(|op| self.least_duration(op)).sum();
        let shared = work.unsigned_abs().div_ceil(self.machine_count().max(1) as u64) as Time;
        self.job_ends(&spans).map(|(_, end)| end).chain(by_machine).fold(shared, Time::max)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::model::ShopData;
    use crate::model::shop_testing::{optimum, small_shops};

    #[test]
    fn the_simple_bounds_never_pass_the_optimum() {
        for (shop, best) in small_shops(500) {
            assert!(shop.simple_bound() <= best, "{shop:?}");
            let by_makespan = Shop::new(&ShopData { objective: Objective::Makespan, ..shop.data() }).unwrap();
            assert!(shop.simple_makespan_bound() <= optimum(&by_makespan), "{shop:?}");
        }
    }
}
