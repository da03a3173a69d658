//! A whole schedule as a list of operations, each with its neighbours and its longest paths.

use crate::local::graph::{BACK, ON};
use crate::model::{Instance, Time};

pub(super) const NONE: u32 = u32::MAX;

/// Index 0 of each pair looks backward in time. Neighbours are given by their places in the list.
#[derive(Clone, Copy)]
pub(super) struct TimedOp {
    pub op: u32,
    pub duration: Time,
    /// The longest paths that end and that begin with it.
    pub reach: [Time; 2],
    pub in_job: [u32; 2],
    pub on_machine: [u32; 2],
}

pub(super) struct Timed {
    pub ops: Vec<TimedOp>,
    pub makespan: Time,
}

impl Timed {
    /// The sequence holds every operation once, each job's in order.
    pub fn new(instance: &Instance, sequence: impl Iterator<Item = usize>) -> Self {
        // For each job and machine, the place of its last operation so far, and when it is free.
        let mut jobs: Vec<_> = (0..instance.job_count()).map(|job| (NONE, instance.release(job))).collect();
        let mut machines: Vec<_> =
            (0..instance.machine_count()).map(|machine| (NONE, instance.ready(machine))).collect();
        let (mut ops, mut makespan) = (Vec::with_capacity(instance.op_count()), 0);
        for (place, op) in (0..).zip(sequence) {
            let (job, machine, duration) =
                (&mut jobs[instance.job(op)], &mut machines[instance.machine(op)], instance.duration(op));
            let end = job.1.max(machine.1) + duration;
            ops.push(TimedOp {
                op: op as u32,
                duration,
                reach: [end, duration],
                in_job: [job.0, NONE],
                on_machine: [machine.0, NONE],
            });
            (*job, *machine, makespan) = ((place, end), (place, end), makespan.max(end));
        }
        for place in (0..ops.len()).rev() {
            let TimedOp { reach, in_job, on_machine, .. } = ops[place];
            if let Some(before) = ops.get_mut(in_job[BACK] as usize) {
                (before.in_job[ON], before.reach[ON]) =
                    (place as u32, before.reach[ON].max(before.duration + reach[ON]));
            }
            if let Some(before) = ops.get_mut(on_machine[BACK] as usize) {
                (before.on_machine[ON], before.reach[ON]) =
                    (place as u32, before.reach[ON].max(before.duration + reach[ON]));
            }
        }
        Self { ops, makespan }
    }

    pub fn sequence(&self) -> impl Iterator<Item = usize> {
        self.ops.iter().map(|timed| timed.op as usize)
    }
}
