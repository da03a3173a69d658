//! Random shops, and the exhaustive search that the engines are tested against.
//!
//! The search counts time moment by moment, so it shares nothing with the rule for time.

use fastrand::Rng;

use super::verify::value;
use super::{JobData, MachineData, Objective, Shop, ShopData, ShopSchedule, StepData};
use crate::model::Time;

/// Each part is there by chance, as are uneven jobs, revisits and zero durations. Changeovers follow
/// no triangle inequality, and downtime is short enough for operations to pause over it.
pub fn random_data(rng: &mut Rng, jobs: usize, machines: usize) -> ShopData {
    let [choice, lags, changeovers, downtime, weights] = [(); 5].map(|()| rng.bool());
    let [uneven, revisits, zeros, late, one_calendar, set_up] = [(); 6].map(|()| rng.u8(..3) == 0);
    let (longest, families) = ([2, 5, 20][rng.usize(..3)], rng.usize(1..=4));
    let span = longest * (jobs + machines) as Time * 2 / 3;
    let sometimes = |rng: &mut Rng, present: bool| if present && rng.bool() { rng.i64(1..=longest) } else { 0 };
    let duration = |rng: &mut Rng| if zeros && rng.u8(..3) == 0 { 0 } else { rng.i64(1..=longest) };

    let step = |rng: &mut Rng, machine: usize| {
        let mut modes = vec![(if revisits { rng.usize(..machines) } else { machine }, duration(rng))];
        for other in (0..2).map(|_| rng.usize(..machines)).collect::<Vec<_>>() {
            if choice && rng.bool() && modes.iter().all(|&(machine, _)| machine != other) {
                modes.push((other, duration(rng)));
            }
        }
        StepData { modes, lag: sometimes(rng, lags), family: rng.usize(..families) }
    };
    let job = |rng: &mut Rng| {
        let mut route: Vec<usize> = (0..machines).collect();
        rng.shuffle(&mut route);
        route.truncate(if uneven { rng.usize(0..=machines) } else { machines });
        JobData {
            release: sometimes(rng, late),
            due: (rng.u8(..6) > 0).then(|| rng.i64(-1..=span)),
            weight: if weights { rng.i64(0..=4) } else { 1 },
            steps: route.into_iter().map(|machine| step(rng, machine)).collect(),
        }
    };
    let calendar = |rng: &mut Rng| -> Vec<_> {
        let count = if downtime { rng.usize(..=(jobs + machines) / 2) } else { 0 };
        (0..count).map(|_| (rng.i64(0..=span), rng.i64(0..=longest))).map(|(from, time)| (from, from + time)).collect()
    };
    let shared = calendar(rng);
    let machine = |rng: &mut Rng| {
        let size = if changeovers && rng.u8(..4) > 0 { families } else { 0 };
        let row = |_| (0..size).map(|_| sometimes(rng, true) * rng.i64(1..=2)).collect();
        MachineData {
            changeovers: (0..size).map(row).collect(),
            ready: sometimes(rng, late),
            family: (set_up && rng.bool()).then(|| rng.usize(..families)),
            downtime: if one_calendar { shared.clone() } else { calendar(rng) },
        }
    };
    ShopData {
        jobs: (0..jobs).map(|_| job(rng)).collect(),
        machines: (0..machines).map(|_| machine(rng)).collect(),
        objective: Objective::ALL[rng.usize(..Objective::ALL.len())],
    }
}

pub fn random_shop(rng: &mut Rng, jobs: usize, machines: usize) -> Shop {
    Shop::new(&random_data(rng, jobs, machines)).unwrap()
}

pub fn random_schedule(rng: &mut Rng, shop: &Shop) -> ShopSchedule {
    let mut jobs: Vec<_> = (0..shop.op_count()).map(|op| shop.job(op)).collect();
    rng.shuffle(&mut jobs);
    let mut routes: Vec<_> = (0..shop.job_count()).map(|job| shop.route(job)).collect();
    ShopSchedule::from_sequence(shop, jobs.into_iter().map(|job| rng.usize(shop.modes(routes[job].next().unwrap()))))
}

/// A shop of up to 9 operations.
pub fn small_shop(seed: u64) -> Shop {
    let mut rng = Rng::with_seed(seed);
    let (jobs, machines) = [(2, 3), (3, 2), (3, 3), (4, 2), (2, 4), (5, 1), (3, 3)][rng.usize(..7)];
    random_shop(&mut rng, jobs, machines)
}

/// Seeded small shops, each with its optimum.
pub fn small_shops(count: u64) -> impl Iterator<Item = (Shop, Time)> {
    (0..count).map(small_shop).map(|shop| {
        let optimum = optimum(&shop);
        (shop, optimum)
    })
}

pub fn optimum(shop: &Shop) -> Time {
    let mut optimum = Time::MAX;
    each_shop_schedule(shop, &mut |_, _, _, objective| optimum = optimum.min(objective));
    optimum
}

/// Takes the modes, starts and ends of a schedule, by operation, and its objective.
type Visit<'a> = dyn FnMut(&[usize], &[Time], &[Time], Time) + 'a;

/// Visits every schedule without needless waits.
pub fn each_shop_schedule(shop: &Shop, visit: &mut Visit) {
    let works = |machine: usize| {
        let works = |moment: Time| shop.calendar(machine).downtime().all(|(from, to)| moment < from || to <= moment);
        (0..shop.calendar(machine).downtime().last().map_or(0, |(_, to)| to)).map(works).collect()
    };
    let mut search = Search {
        shop,
        works: (0..shop.machine_count()).map(works).collect(),
        next: (0..shop.job_count()).map(|job| shop.route(job).start).collect(),
        last_on: vec![None; shop.machine_count()],
        modes: vec![0; shop.op_count()],
        starts: vec![0; shop.op_count()],
        ends: vec![0; shop.op_count()],
    };
    search.extend(shop.op_count(), 0, visit);
}

struct Search<'a> {
    shop: &'a Shop,
    /// By machine and moment, up to its last downtime.
    works: Vec<Vec<bool>>,
    next: Vec<usize>,
    last_on: Vec<Option<usize>>,
    modes: Vec<usize>,
    starts: Vec<Time>,
    ends: Vec<Time>,
}

impl Search<'_> {
    /// The first moment by which a machine has worked for `time` since `from`.
    fn after_working(&self, machine: usize, mut from: Time, mut time: Time) -> Time {
        while let Some(&works) = self.works[machine].get(from as usize).filter(|_| time > 0) {
            (from, time) = (from + 1, time - Time::from(works));
        }
        from + time
    }

    fn earliest_start(&self, op: usize, machine: usize) -> Time {
        let (shop, last) = (self.shop, self.last_on[machine]);
        let family = last.map(|last| shop.family(last)).or(shop.initial_family(machine));
        let free = last.map_or(shop.ready(machine), |last| self.ends[last]);
        let changed_over = self.after_working(machine, free, shop.changeover(machine, family, shop.family(op)));
        let arrival = shop.previous_in_job(op).map_or(shop.release(shop.job(op)), |op| self.ends[op] + shop.lag(op));
        self.after_working(machine, arrival.max(changed_over), 1) - 1
    }

    /// Tries every order of the operations left whose start times do not decrease, in every mode.
    fn extend(&mut self, left: usize, last_start: Time, visit: &mut Visit) {
        let shop = self.shop;
        if left == 0 {
            return visit(&self.modes, &self.starts, &self.ends, value(shop, shop.objective(), &self.ends) as Time);
        }
        for job in 0..shop.job_count() {
            let op = self.next[job];
            for mode in if op < shop.route(job).end { shop.modes(op) } else { 0..0 } {
                let machine = shop.machine(mode);
                let start = self.earliest_start(op, machine);
                if start >= last_start {
                    let end = self.after_working(machine, start, shop.duration(mode));
                    (self.next[job], self.modes[op], self.starts[op], self.ends[op]) = (op + 1, mode, start, end);
                    let last = self.last_on[machine].replace(op);
                    self.extend(left - 1, start, visit);
                    (self.next[job], self.last_on[machine]) = (op, last);
                }
            }
        }
    }
}
