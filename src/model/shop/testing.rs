//! Random shops, and the exhaustive search that the engines are tested against.
//!
//! The search counts time moment by moment, so it shares nothing with the rule for time.

use std::ops::Range;

use fastrand::Rng;

use super::verify::value;
use super::{Hours, JobData, MachineData, Objective, Shop, ShopData, ShopSchedule, Span, StepData};
use crate::model::Time;
use crate::timing::Builder;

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
    let calendar = |rng: &mut Rng| {
        let count = if downtime { rng.usize(..=(jobs + machines) / 2) } else { 0 };
        let downtime = random_spans(rng, count, 0..span + 1, longest);
        if count == 0 || rng.bool() {
            return Hours { downtime, ..Hours::default() };
        }
        Hours { downtime, overtime: random_spans(rng, count, 0..span + 1, longest), ..random_week(rng, 3 * longest) }
    };
    let shared = calendar(rng);
    let machine = |rng: &mut Rng| {
        let size = if changeovers && rng.u8(..4) > 0 { families } else { 0 };
        MachineData {
            changeovers: (0..size * size).map(|_| sometimes(rng, true) * rng.i64(1..=2)).collect(),
            ready: sometimes(rng, late),
            family: (set_up && rng.bool()).then(|| rng.usize(..families)),
            hours: if one_calendar { shared.clone() } else { calendar(rng) },
        }
    };
    let data = ShopData {
        jobs: (0..jobs).map(|_| job(rng)).collect(),
        machines: (0..machines).map(|_| machine(rng)).collect(),
        links: Vec::new(),
        objective: Objective::ALL[rng.usize(..Objective::ALL.len())],
    };
    if rng.u8(..3) == 0 { linked(rng, data) } else { data }
}

/// Adds links between any operations, as far as they close no circle.
pub fn linked(rng: &mut Rng, mut data: ShopData) -> ShopData {
    let shop = Shop::new(&data).unwrap();
    let (order, count) = (random_schedule(rng, &shop).sequence, shop.op_count());
    for second in (1..count).filter(|_| rng.u8(..4) == 0).collect::<Vec<_>>() {
        data.links.push([rng.usize(..second), second].map(|position| shop.op(order[position])));
    }
    data
}

pub fn random_spans(rng: &mut Rng, count: usize, begins: Range<Time>, longest: Time) -> Vec<Span> {
    (0..count)
        .map(|_| (rng.i64(begins.clone()), rng.i64(0..=longest)))
        .map(|(from, time)| (from, from + time))
        .collect()
}

/// One to three shifts, which may overlap.
pub fn random_week(rng: &mut Rng, longest: Time) -> Hours {
    let (week, count) = (rng.i64(2..=longest), rng.usize(1..=3));
    let shifts = random_spans(rng, count, 0..week, week / 2).into_iter().map(|(from, to)| (from, week.min(to + 1)));
    Hours { week, shifts: shifts.collect(), ..Hours::default() }
}

pub fn works(Hours { week, shifts, downtime, overtime }: &Hours, moment: Time) -> bool {
    let holds = |spans: &[Span], moment: Time| spans.iter().any(|&(from, to)| from <= moment && moment < to);
    (shifts.is_empty() || holds(shifts, moment % week) || holds(overtime, moment)) && !holds(downtime, moment)
}

/// With every time multiplied.
pub fn scaled(mut data: ShopData, factor: Time) -> ShopData {
    for job in &mut data.jobs {
        (job.release, job.due) = (job.release * factor, job.due.map(|due| due * factor));
        for step in &mut job.steps {
            step.lag *= factor;
            step.modes.iter_mut().for_each(|mode| mode.1 *= factor);
        }
    }
    for MachineData { ready, changeovers, hours, .. } in &mut data.machines {
        (*ready, hours.week) = (*ready * factor, hours.week * factor);
        *changeovers = changeovers.iter().map(|time| time * factor).collect();
        let spans = hours.shifts.iter_mut().chain(&mut hours.downtime).chain(&mut hours.overtime);
        spans.for_each(|span| *span = (span.0 * factor, span.1 * factor));
    }
    data
}

pub fn random_shop(rng: &mut Rng, jobs: usize, machines: usize) -> Shop {
    Shop::new(&random_data(rng, jobs, machines)).unwrap()
}

pub fn random_schedule(rng: &mut Rng, shop: &Shop) -> ShopSchedule {
    let (mut builder, mut routes) =
        (Builder::new(shop), Vec::from_iter((0..shop.job_count()).map(|job| shop.route(job))));
    while routes.iter().any(|route| !route.is_empty()) {
        let job = rng.usize(..routes.len());
        if !routes[job].is_empty() && builder.is_next(routes[job].start) {
            builder.place(rng.usize(shop.modes(routes[job].next().unwrap())), 0);
        }
    }
    builder.finish()
}

/// A shop of up to 9 operations.
pub fn small_shop(seed: u64) -> Shop {
    let mut rng = Rng::with_seed(seed);
    let (jobs, machines) = [(2, 3), (3, 2), (3, 3), (4, 2), (2, 4), (5, 1), (3, 3)][rng.usize(..7)];
    random_shop(&mut rng, jobs, machines)
}

/// How many shops a comparison with the exhaustive search takes.
pub fn shop_count(usual: u64) -> u64 {
    std::env::var("JSSP_RS_SHOPS").map_or(usual, |count| count.parse().unwrap())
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
        let until = if shop.calendar(machine).is_always_open() { 0 } else { 2 * shop.horizon() };
        (0..until).map(|moment| works(shop.calendar(machine).hours(), moment)).collect()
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
    /// By machine and moment, far beyond the horizon, unless it always works.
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
        let arrival =
            shop.predecessors(op).map(|op| self.ends[op] + shop.lag(op)).fold(shop.release(shop.job(op)), Time::max);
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
            let is_next = op < shop.route(job).end && shop.predecessors(op).all(|op| op < self.next[shop.job(op)]);
            for mode in if is_next { shop.modes(op) } else { 0..0 } {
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
