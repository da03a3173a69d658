//! Random instances, and the exhaustive search that the pruning rules are tested against.

use fastrand::Rng;

use super::{Instance, Time};

/// A random instance. By chance it has uneven jobs, revisits, zero durations, releases and ready times.
pub fn random_instance(rng: &mut Rng, jobs: usize, machines: usize) -> Instance {
    let (uneven, revisits, zeros, late) = (rng.u8(..3) == 0, rng.u8(..3) == 0, rng.u8(..3) == 0, rng.u8(..3) == 0);
    let longest = [3, 9, 99][rng.usize(..3)];
    let (mut offsets, mut visits, mut durations) = (vec![0], Vec::new(), Vec::new());
    for _ in 0..jobs {
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        route.truncate(if uneven { rng.usize(0..=machines) } else { machines });
        for machine in route {
            visits.push(if revisits { rng.usize(..machines) } else { machine });
            durations.push(if zeros && rng.u8(..3) == 0 { 0 } else { rng.i64(1..=longest) });
        }
        offsets.push(visits.len());
    }
    let mut moments = |count| (0..count).map(|_| if late { rng.i64(0..=longest) } else { 0 }).collect();
    Instance::new(offsets, visits, durations, moments(jobs), moments(machines)).unwrap()
}

/// Seeded instances of up to 12 operations, each with its optimum.
pub fn small_cases(count: u64) -> impl Iterator<Item = (Instance, Time)> {
    (0..count).map(|seed| {
        let mut rng = Rng::with_seed(seed);
        let (jobs, machines) = [(2, 3), (3, 3), (4, 2), (3, 4), (4, 3), (5, 2)][rng.usize(..6)];
        let instance = random_instance(&mut rng, jobs, machines);
        let mut optimum = Time::MAX;
        each_schedule(&instance, &mut |_, makespan| optimum = optimum.min(makespan));
        (instance, optimum)
    })
}

/// Calls `visit` with the starts and makespan of every schedule without needless waits.
pub fn each_schedule(instance: &Instance, visit: &mut dyn FnMut(&[Time], Time)) {
    let mut search = Search {
        instance,
        next: (0..instance.job_count()).map(|job| instance.route(job).start).collect(),
        job_free: (0..instance.job_count()).map(|job| instance.release(job)).collect(),
        machine_free: (0..instance.machine_count()).map(|machine| instance.ready(machine)).collect(),
        starts: vec![0; instance.op_count()],
        visit,
    };
    search.extend(instance.op_count(), 0, 0);
}

struct Search<'a> {
    instance: &'a Instance,
    next: Vec<usize>,
    job_free: Vec<Time>,
    machine_free: Vec<Time>,
    starts: Vec<Time>,
    visit: &'a mut dyn FnMut(&[Time], Time),
}

impl Search<'_> {
    /// Tries every order of the operations left whose start times do not decrease.
    fn extend(&mut self, left: usize, last_start: Time, makespan: Time) {
        if left == 0 {
            return (self.visit)(&self.starts, makespan);
        }
        for job in 0..self.next.len() {
            let op = self.next[job];
            if op == self.instance.route(job).end {
                continue;
            }
            let machine = self.instance.machine(op);
            let before = (self.job_free[job], self.machine_free[machine]);
            let start = before.0.max(before.1);
            if start >= last_start {
                let end = start + self.instance.duration(op);
                (self.next[job], self.starts[op]) = (op + 1, start);
                (self.job_free[job], self.machine_free[machine]) = (end, end);
                self.extend(left - 1, start, makespan.max(end));
                (self.job_free[job], self.machine_free[machine]) = before;
                self.next[job] = op;
            }
        }
    }
}
