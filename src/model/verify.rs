//! The check that a schedule passes before a run accepts it. No engine shares code with it.

use super::{Instance, Time};

/// The makespan of feasible start times, or the first violation found.
pub fn verify(instance: &Instance, starts: &[Time]) -> Result<Time, String> {
    if starts.len() != instance.op_count() {
        return Err(format!("{} start times for {} operations", starts.len(), instance.op_count()));
    }
    let name = |op: usize| format!("job {}, step {}", instance.job(op), instance.step(op));
    let mut makespan = 0;
    for job in 0..instance.job_count() {
        let mut free = instance.release(job);
        for op in instance.route(job) {
            if starts[op] < free {
                return Err(format!("{} starts before its job is free", name(op)));
            }
            free = starts[op]
                .checked_add(instance.duration(op))
                .ok_or_else(|| format!("{} ends beyond 64 bits", name(op)))?;
            makespan = makespan.max(free);
        }
    }
    let mut spans = Vec::new();
    for machine in 0..instance.machine_count() {
        spans.clear();
        spans.extend(instance.ops_on(machine).map(|op| (starts[op], starts[op] + instance.duration(op), op)));
        spans.sort_unstable();
        let mut free = instance.ready(machine);
        for &(start, end, op) in &spans {
            if start < free {
                return Err(format!("{} starts before machine {machine} is free", name(op)));
            }
            free = end;
        }
    }
    Ok(makespan)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_kind_of_violation_is_caught() {
        let instance = Instance::new(vec![0, 2, 3], vec![0, 1, 0], vec![4, 2, 0], vec![1, 0], vec![0, 6]).unwrap();
        assert_eq!(verify(&instance, &[1, 6, 1]), Ok(8));
        assert_eq!(verify(&instance, &[1, 6, 5]), Ok(8));
        for starts in [[0, 6, 0], [3, 6, 0], [1, 5, 0], [1, 6, 3], [1, Time::MAX, 0]] {
            assert!(verify(&instance, &starts).is_err(), "{starts:?}");
        }
    }
}
