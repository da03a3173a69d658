//! A shop as a [`Domain`]: it is cut at starts, choices of machines, jobs' ends and the order of pairs.

use std::sync::Arc;

use super::domain::{Domain, Leaf, spread};
use super::saved::Saved;
use super::search::TreeSearch;
use super::symmetry::Symmetry;
use crate::model::Assumption::{self, *};
use crate::model::{Halt, Limits, Objective, Shop, ShopSchedule, Time};
use crate::timing::{MachineState, build};
use crate::windows::{Lane, ShopLayout, ShopPropagator, Variable};

/// A leaf stands for its earliest starts alone, and is refuted if a route or a machine cannot take them in turn.
const LEAVES: &[Assumption] = &[EarlierEndsNoLater, LaterNeverGains, MachineRunsOneOperation, JobRunsOneOperation];

/// Whether splitting is exact for a shop.
pub fn can_split(shop: &Shop) -> bool {
    shop.keeps(LEAVES) && ShopLayout::sees_changeovers(shop)
}

pub type ShopSplitter<'a, W> = TreeSearch<'a, ShopVariables<'a, W>>;

impl<'a, W: Lane> ShopSplitter<'a, W> {
    /// `windows` are settled for the propagator's target, the highest that will be asked, and the shop
    /// [can be split](can_split). See [`over`](Self::over) for `count`.
    pub fn new(
        propagator: ShopPropagator<'a, W>,
        windows: &[W],
        count: usize,
        limits: &'a Arc<Limits>,
    ) -> Result<Self, Halt> {
        let shop = propagator.layout().shop();
        assert!(can_split(shop), "the shop cannot be split");
        let symmetry = Arc::new(Symmetry::of(shop));
        Self::over(&ShopVariables { propagator, symmetry, spacing: shop.mean_duration() }, windows, count, limits)
    }
}

impl Saved {
    pub fn fits_shop(&self, shop: &Shop) -> bool {
        can_split(shop) && self.fits_variables(Variable::all(shop).count())
    }
}

pub struct ShopVariables<'a, W: Lane> {
    propagator: ShopPropagator<'a, W>,
    symmetry: Arc<Symmetry>,
    /// Between two pivots of a start: the mean duration.
    spacing: Time,
}

impl<W: Lane> Domain for ShopVariables<'_, W> {
    type Word = W;
    type Schedule = ShopSchedule;

    fn for_target(&self, target: Time) -> Self {
        Self { propagator: self.propagator.for_target(target), symmetry: Arc::clone(&self.symmetry), ..*self }
    }

    fn target(&self) -> Time {
        self.propagator.target()
    }

    fn top(&self) -> Time {
        self.propagator.layout().top()
    }

    fn durations(&self) -> &[W] {
        self.propagator.layout().durations()
    }

    fn name(&self, cell: usize) -> usize {
        cell / 2
    }

    fn cell(&self, name: usize) -> usize {
        2 * name
    }

    fn pivots(&self, cell: usize, least: Time, greatest: Time) -> Vec<Time> {
        let (layout, shop) = (self.propagator.layout(), self.propagator.layout().shop());
        let is_single = |op: usize| shop.modes(op).len() == 1;
        match layout.variable(cell) {
            Variable::Mode(mode) if is_single(shop.op(mode)) => spread(least, greatest, self.spacing),
            Variable::Start(op) if !is_single(op) => {
                // Cuts within one downtime would all say the same.
                let calendar = shop.calendar(shop.machine(shop.modes(op).start));
                let worked = spread(calendar.worked(least), calendar.worked(greatest), self.spacing);
                worked.into_iter().map(|worked| calendar.start_at(worked)).collect()
            }
            Variable::JobEnd(job) if shop.objective().is_sum() && shop.weight(job) > 0 => {
                // Up to here the job costs its least.
                let free = shop.latest_end(job, shop.job_cost(job, least)).filter(|&free| free < greatest);
                match free {
                    Some(due) if shop.objective() == Objective::LateJobs => vec![due],
                    Some(free) => [vec![free], spread(free + 1, greatest, self.spacing)].concat(),
                    None => Vec::new(),
                }
            }
            // Of two modes, one's choice is the other's too.
            Variable::Choice(mode) if shop.modes(shop.op(mode)) != (mode.wrapping_sub(1)..mode + 1) => {
                spread(least, greatest, 1)
            }
            Variable::Order(..) => spread(least, greatest, 1),
            _ => Vec::new(),
        }
    }

    fn values(&self, schedule: &ShopSchedule) -> Vec<Time> {
        let (layout, shop) = (self.propagator.layout(), self.propagator.layout().shop());
        let start = |mode: usize| schedule.starts[shop.op(mode)];
        let value = |cell: usize| match layout.variable(cell) {
            Variable::Mode(mode) => shop.calendar(shop.machine(mode)).worked(start(mode)),
            Variable::Start(op) => schedule.starts[op],
            Variable::JobEnd(job) => shop.route(job).next_back().map_or(0, |op| schedule.ends[op] + shop.lag(op)),
            Variable::Choice(mode) => Time::from(schedule.modes[shop.op(mode)] == mode),
            Variable::Order(first, second) => Time::from(start(first) <= start(second)),
        };
        (0..layout.durations().len()).step_by(2).map(value).collect()
    }

    fn work(&self) -> u64 {
        self.propagator.work()
    }

    fn settle(&mut self, windows: &mut [W]) -> bool {
        self.propagator.settle(windows) && self.symmetry.narrow(&mut self.propagator, windows)
    }

    #[inline(always)]
    fn raise(&mut self, windows: &mut [W], cell: usize, value: Time) -> bool {
        self.propagator.raise(windows, cell, value)
    }

    #[inline(always)]
    fn propagate(&mut self, windows: &mut [W]) -> bool {
        self.propagator.propagate(windows) && self.symmetry.narrow(&mut self.propagator, windows)
    }

    fn examine(&mut self, windows: &[W]) -> Leaf<ShopSchedule> {
        if let Err(halt) = self.propagator.limits().check() {
            return Leaf::Interrupted(halt);
        }
        Earliest { layout: self.propagator.layout(), windows }.examine(self.target())
    }
}

/// Propagated windows, read as the schedule in which everything starts as early as they allow.
struct Earliest<'a, W> {
    layout: &'a ShopLayout<'a, W>,
    windows: &'a [W],
}

impl<W: Lane> Earliest<'_, W> {
    fn examine(&self, target: Time) -> Leaf<ShopSchedule> {
        let (layout, shop) = (self.layout, self.layout.shop());
        let modes: Vec<_> = (0..shop.mode_count()).filter(|&mode| layout.is_open(self.windows, mode)).collect();
        if let Some(pair) = modes.windows(2).find(|pair| shop.op(pair[0]) == shop.op(pair[1])) {
            return Leaf::Cut(layout.choice(pair[0]), 0);
        }
        if let Some((cell, _)) = layout.orders().find(|&(cell, _)| layout.slack(self.windows, cell) > 0) {
            return Leaf::Cut(cell, 0);
        }
        let start =
            |mode: usize| (shop.calendar(shop.machine(mode)).start_at(self.head(mode)), shop.duration(mode) > 0);
        let Some(sequence) = layout.sequence(self.windows, |op| start(modes[op])) else { return Leaf::Refuted };
        let schedule = build(shop, sequence.into_iter().map(|op| modes[op]));
        if schedule.objective <= target {
            return Leaf::Found(schedule);
        }
        // The earliest starts keep the arcs and meet the target, so some machine cannot keep to them.
        let mut lasts = vec![None; shop.machine_count()];
        for &mode in &schedule.sequence {
            let machine = shop.machine(mode);
            let last = lasts[machine].replace(mode);
            let after = |last: usize| {
                let (_, end) = shop.calendar(machine).span_at(self.head(last), shop.duration(last));
                MachineState::after(shop, shop.op(last), end)
            };
            let state = last.map_or(MachineState::initial(shop, machine), after);
            if self.head(mode) < state.set_up(shop, machine, shop.family(shop.op(mode))) {
                return self.resolve(last, mode);
            }
        }
        unreachable!("earliest starts that every machine can keep meet the target")
    }

    /// On the machine's own clock, as is [`end`](Self::end).
    fn head(&self, mode: usize) -> Time {
        self.windows[self.layout.window(mode)].time()
    }

    fn end(&self, mode: usize) -> Time {
        self.head(mode) + self.layout.shop().duration(mode)
    }

    fn slack(&self, mode: usize) -> Time {
        self.layout.slack(self.windows, self.layout.window(mode))
    }

    /// A cut for a mode that starts too early for the one before it on its machine, or for being the first there.
    fn resolve(&self, last: Option<usize>, mode: usize) -> Leaf<ShopSchedule> {
        let (layout, shop) = (self.layout, self.layout.shop());
        let used = shop.modes_on(shop.machine(mode)).filter(|&mode| layout.is_open(self.windows, mode));
        let halve_widest = |modes: &mut dyn Iterator<Item = usize>| {
            let mode = modes.max_by_key(|&mode| self.slack(mode)).filter(|&mode| self.slack(mode) > 0)?;
            Some(Leaf::Cut(layout.window(mode), self.head(mode) + (self.slack(mode) - 1) / 2))
        };
        // A changeover that is too long may be spared by what can still come in between.
        let free = last.map_or(0, |last| self.end(last));
        let is_between = |&other: &usize| {
            free <= self.head(mode)
                && self.end(other) <= self.head(mode)
                && free <= self.head(other) + self.slack(other)
        };
        // With all starts of the machine fixed, and all orders, its sequence is this one.
        halve_widest(&mut used.clone().filter(is_between).chain(last).chain([mode]))
            .or_else(|| halve_widest(&mut used.clone()))
            .unwrap_or(Leaf::Refuted)
    }
}

#[cfg(test)]
mod tests {
    use fastrand::Rng;

    use super::*;
    use crate::model::shop_testing::{linked, optimum, random_data, scaled, shop_count, small_shops};
    use crate::model::{JobData, ShopData, StepData, verify_shop};
    use crate::split::Answer;
    use crate::windows::Vectors;

    fn worst(shop: &Shop) -> Time {
        (0..shop.job_count()).fold(0, |total, job| shop.objective().combine(total, shop.job_cost(job, shop.horizon())))
    }

    /// The best objective that the search finds, from a target that any schedule meets. If `in_shares`, the open
    /// work is saved after every round, halved, and taken up again.
    fn walk_down<W: Lane>(shop: &Shop, in_shares: bool) -> Time {
        let (limits, mut best) = (Limits::none(), worst(shop) + 1);
        let layout = ShopLayout::<W>::new(shop, best - 1);
        let (mut propagator, mut windows) =
            (ShopPropagator::new(&layout, best - 1, Vectors::widest(), &limits), layout.initial().to_vec());
        assert!(propagator.settle(&mut windows));
        let mut splitter = ShopSplitter::new(propagator, &windows, rayon::current_num_threads(), &limits).unwrap();
        let mut shares = Vec::new();
        loop {
            match splitter.search(if in_shares { 1 } else { u64::MAX }).unwrap() {
                Some(Answer::Found(schedule)) => {
                    assert_eq!(verify_shop(shop, &schedule), Ok(()));
                    assert!(schedule.objective < best);
                    best = schedule.objective;
                    splitter.lower_target(best - 1).unwrap();
                    continue;
                }
                Some(Answer::Refuted) => {}
                None => {
                    let saved = splitter.save();
                    assert!(saved.fits_shop(shop));
                    shares.extend(saved.halve().map_or(vec![saved], Vec::from));
                }
            }
            let Some(share) = shares.pop() else { return best };
            splitter.restore(&windows, &share, best - 1).unwrap();
        }
    }

    /// Runs `check` on each case, in turn on one thread and on three, whole and in shares.
    fn in_every_way(cases: impl Iterator<Item = (Shop, Time)>, check: fn(&Shop, Time, bool)) {
        let pools = [1, 3].map(|threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap());
        for (at, (shop, best)) in cases.enumerate() {
            pools[usize::from(at % 5 == 0)].install(|| check(&shop, best, at % 2 == 0));
        }
    }

    fn solved(data: &ShopData) -> (Shop, Time) {
        let shop = Shop::new(data).unwrap();
        let best = optimum(&shop);
        (shop, best)
    }

    #[test]
    fn it_walks_down_to_the_optimum_and_refutes_what_lies_below() {
        in_every_way(small_shops(shop_count(1500)), |shop, best, in_shares| {
            assert_eq!(walk_down::<i16>(shop, in_shares), best, "{shop:?}");
        });
    }

    #[test]
    fn an_interrupted_search_loses_no_schedule() {
        for (shop, best) in small_shops(200) {
            let (stopped, limits) = (Limits::none(), Limits::none());
            let layout = ShopLayout::<i16>::new(&shop, best);
            let propagator = |limits| ShopPropagator::new(&layout, best, Vectors::widest(), limits);
            let mut windows = layout.initial().to_vec();
            assert!(propagator(&limits).settle(&mut windows));
            let mut splitter = ShopSplitter::new(propagator(&stopped), &windows, 1, &stopped).unwrap();
            stopped.stop();
            for _ in 0..50 {
                assert!(matches!(splitter.search(u64::MAX), Err(Halt::Stopped)), "{shop:?}");
            }
            let mut resumed = ShopSplitter::new(propagator(&limits), &windows, 1, &limits).unwrap();
            resumed.restore(&windows, &splitter.save(), best).unwrap();
            assert!(matches!(resumed.search(u64::MAX), Ok(Some(Answer::Found(_)))), "{shop:?}");
        }
    }

    #[test]
    fn it_orders_operations_of_no_duration_to_suit_the_changeovers() {
        let instant = |seed| {
            let mut rng = Rng::with_seed(seed);
            let (jobs, machines) = [(5, 1), (3, 2), (4, 2), (2, 3)][rng.usize(..4)];
            let mut data = random_data(&mut rng, jobs, machines);
            for step in data.jobs.iter_mut().flat_map(|job| &mut job.steps) {
                (step.lag, step.family) = (0, rng.usize(..4));
                step.modes.iter_mut().for_each(|mode| mode.1 *= Time::from(rng.u8(..4) == 0));
            }
            for machine in &mut data.machines {
                machine.changeovers = (0..16).map(|_| rng.i64(0..2) * rng.i64(1..9)).collect();
            }
            solved(&data)
        };
        in_every_way((0..shop_count(600)).map(instant), |shop, best, in_shares| {
            assert_eq!(walk_down::<i32>(shop, in_shares), best, "{shop:?}");
        });
    }

    /// Some jobs are copies of others, and machine 0 has a twin. A third of the copies differ in one detail.
    fn with_equals(seed: u64) -> ShopData {
        let mut rng = Rng::with_seed(seed);
        let (jobs, machines) = [(4, 1), (3, 2), (3, 1), (2, 3)][rng.usize(..4)];
        let mut data = ShopData { links: Vec::new(), ..random_data(&mut rng, jobs, machines) };
        for _ in 0..rng.usize(..3) {
            if data.machines.len() < 3 || data.machines.len() == machines {
                let twin = data.machines.len();
                data.machines.push(data.machines[0].clone());
                for step in data.jobs.iter_mut().flat_map(|job| &mut job.steps) {
                    step.modes.extend(step.modes.iter().find(|mode| mode.0 == 0).map(|mode| (twin, mode.1)));
                }
            }
        }
        for job in 1..jobs {
            if rng.u8(..3) > 0 {
                data.jobs[job] = data.jobs[rng.usize(..job)].clone();
            }
        }
        let (job, machine) = (&mut data.jobs[0], &mut data.machines[0]);
        match rng.u8(..24) {
            0 => job.release += 3,
            1 => job.weight += 2,
            2 => job.due = None,
            3 => job.steps.iter_mut().for_each(|step| step.modes[0].1 += 2),
            4 => machine.ready += 3,
            5 => machine.changeovers = machine.changeovers.iter().map(|time| time + 2).collect(),
            6 => machine.hours.downtime.push((0, 4)),
            7 => return linked(&mut rng, data),
            _ => {}
        }
        data
    }

    #[test]
    fn equal_jobs_and_machines_lose_no_optimum() {
        in_every_way((0..shop_count(800)).map(|seed| solved(&with_equals(seed))), |shop, best, in_shares| {
            assert_eq!(walk_down::<i32>(shop, in_shares), best, "{shop:?}");
        });
    }

    #[test]
    fn equal_jobs_start_in_order_and_equal_machines_are_taken_in_order() {
        let step = StepData { modes: vec![(0, 5), (1, 5)], ..StepData::default() };
        let jobs = vec![JobData { steps: vec![step], ..JobData::default() }; 3];
        let shop = Shop::new(&ShopData { jobs, machines: vec![Default::default(); 2], ..ShopData::default() }).unwrap();
        let (limits, layout) = (Limits::none(), ShopLayout::<i16>::new(&shop, 15));
        let mut windows = layout.initial().to_vec();
        let propagator = ShopPropagator::new(&layout, 15, Vectors::widest(), &limits);
        let mut domain = ShopVariables { propagator, symmetry: Arc::new(Symmetry::of(&shop)), spacing: 5 };
        assert!(domain.settle(&mut windows));
        assert_eq!([0, 1, 3].map(|mode| layout.is_open(&windows, mode)), [true, false, true]);
        assert!(domain.raise(&mut windows, layout.start(1), 4) && domain.propagate(&mut windows));
        assert_eq!([0, 1, 2].map(|op| windows[layout.start(op)]), [0, 4, 4]);
    }

    #[test]
    fn times_near_the_limit_give_the_same_optimum() {
        let cases = small_shops(shop_count(300)).filter(|(shop, _)| !shop.has_downtime());
        in_every_way(cases, |shop, best, in_shares| {
            // A changeover that is never made may be longer than the horizon.
            let data = shop.data();
            let changeovers = data.machines.iter().flat_map(|machine| machine.changeovers.to_vec());
            let times = changeovers.chain(data.jobs.iter().filter_map(|job| job.due));
            let unit = crate::model::MAX_HORIZON / (times.fold(shop.horizon().max(worst(shop)), Time::max) + 1);
            let data = scaled(data, unit);
            let expected = if shop.objective() == Objective::LateJobs { best } else { best * unit };
            assert_eq!(walk_down::<i64>(&Shop::new(&data).unwrap(), in_shares), expected, "{shop:?}");
        });
    }
}
