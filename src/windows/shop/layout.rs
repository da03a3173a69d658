//! Where a shop's variables lie in a row of words, and how they hang together.

use std::ops::Range;

use super::changeovers::{Changeovers, order_count};
use super::groups::{Group, groups};
use crate::model::Assumption::{self, *};
use crate::model::{Objective, Shop, Time, Word};
use crate::timing::job_heads;
use crate::windows::kernel::OVERREAD;

/// What a pair of cells stands for. The first cell is its least value, and the second counts back from the top.
///
/// Saved searches name variables by their place in the row, so this order is part of a file format.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Variable {
    /// When a mode starts, on its machine's own clock, if it is used. Both cells are [`Word::FAR`] once it cannot be.
    Mode(usize),
    /// When an operation with a choice or a calendar starts. Any other operation is its one mode.
    Start(usize),
    /// A moment by which a job has ended.
    JobEnd(usize),
    /// 1 if a mode is used, and 0 if its operation runs elsewhere.
    Choice(usize),
    /// 1 if the first of two modes without duration precedes the second. Their starts may not tell, and changeovers ask.
    Order(usize, usize),
}

pub(super) const NONE: u32 = u32::MAX;

/// The windows as a whole: a cost is read as a deadline, the horizon as the last one, and an end pushes what follows.
pub(super) const WINDOWS: &[Assumption] = &[EarlierEndsNoLater, LaterNeverGains, JobRunsOneOperation];

/// The filters of a machine, with and without changeovers, put one of any two operations after the other.
const MACHINE_FILTERS: &[Assumption] = &[MachineRunsOneOperation];

/// The bound from queueing has a machine serve one operation at a time.
const QUEUEING: &[Assumption] = &[MachineRunsOneOperation];

/// What a rise of a cell sets off.
#[derive(Clone, Copy, Debug)]
pub(super) struct Link<W> {
    /// The cell that lies at least `distance` higher.
    pub next: u32,
    pub distance: W,
    /// The machine to filter or, one past the machines, the costs.
    pub filter: u32,
    /// The operation whose modes are to be brought in line, and whose other arcs are to be followed.
    pub op: u32,
    /// Whether a window that is too narrow rules out only this mode.
    pub is_optional: bool,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct ModeCells {
    pub window: u32,
    /// Its [`Variable::Choice`], or else a cell that is always above 0.
    pub choice: u32,
}

/// The first cells of an operation's start and end. For one that is its one mode, both are the mode's.
#[derive(Clone, Copy, Debug)]
pub(super) struct OpCells {
    pub start: u32,
    pub end: u32,
}

#[derive(Debug)]
pub(super) struct MachineCells {
    pub cells: Range<usize>,
    pub has_choice: bool,
    pub by_priority: Vec<usize>,
    pub changeovers: Option<Changeovers>,
}

/// The cells of a shop: the variables, then the ends of the operations that have a [`Variable::Start`], then
/// [`Word::FAR`] for links that lead nowhere.
#[derive(Debug)]
pub struct ShopLayout<'a, W> {
    pub(super) shop: &'a Shop,
    pub(super) top: Time,
    variables: Vec<Variable>,
    pub(super) links: Vec<Link<W>>,
    /// By operation, if the shop has links: the arcs off its route, as its own cell, the cell that this pushes, and how far.
    pub(super) other_arcs: Vec<Vec<(usize, usize, Time)>>,
    pub(super) durations: Vec<W>,
    pub(super) modes: Vec<ModeCells>,
    /// By pair of cells of the modes, as [`ModeCells::choice`].
    pub(super) choices: Vec<u32>,
    pub(super) ops: Vec<OpCells>,
    pub(super) machines: Vec<MachineCells>,
    pub(super) filters_machines: bool,
    pub(super) groups: Vec<Group>,
    first_job: usize,
    initial: Vec<W>,
}

/// Whether an operation's one mode is all there is to it.
fn is_plain(shop: &Shop, op: usize) -> bool {
    shop.modes(op).len() == 1 && shop.calendar(shop.machine(shop.modes(op).start)).is_always_open()
}

/// No job of a schedule without needless waits that meets the target ends later. It is at least 1.
fn top(shop: &Shop, target: Time) -> Time {
    let jobs = (0..shop.job_count()).filter(|&job| !shop.route(job).is_empty());
    jobs.filter_map(|job| shop.latest_end(job, target)).fold(1, Time::max)
}

/// The modes of a machine that queueing looks at, by falling weight for their duration. Each is its job's last there.
pub(super) fn by_priority(shop: &Shop, machine: usize) -> Vec<usize> {
    let job = |mode: usize| shop.job(shop.op(mode));
    let modes: Vec<_> = shop.modes_on(machine).filter(|_| shop.keeps(QUEUEING)).collect();
    let grows = |job: usize| match shop.objective() {
        Objective::Tardiness => shop.weight(job) > 0 && shop.due(job).is_some(),
        objective => shop.weight(job) > 0 && objective == Objective::FlowTime,
    };
    let lasts = modes.chunk_by(|&a, &b| job(a) == job(b)).map(|own| own[own.len() - 1]);
    let mut modes: Vec<_> = lasts.filter(|&mode| grows(job(mode)) && shop.duration(mode) > 0).collect();
    let ratio = |a: usize, b: usize| i128::from(shop.weight(job(a))) * i128::from(shop.duration(b));
    modes.sort_by(|&a, &b| ratio(b, a).cmp(&ratio(a, b)));
    modes
}

impl Variable {
    pub fn all(shop: &Shop) -> impl Iterator<Item = Self> {
        let modes = (0..shop.machine_count()).flat_map(|machine| shop.modes_on(machine)).map(Self::Mode);
        let starts = (0..shop.op_count()).filter(|&op| !is_plain(shop, op)).map(Self::Start);
        let choices = (0..shop.mode_count()).filter(|&mode| shop.modes(shop.op(mode)).len() > 1).map(Self::Choice);
        let ordered = 0..if order_count(shop).is_some() { shop.machine_count() } else { 0 };
        let orders = ordered.filter(|&machine| shop.family_count(machine) > 0).flat_map(|machine| {
            let instants = shop.modes_on(machine).filter(|&mode| shop.duration(mode) == 0);
            instants.clone().flat_map(move |second| {
                instants.clone().take_while(move |&first| first < second).map(move |first| Self::Order(first, second))
            })
        });
        modes.chain(starts).chain((0..shop.job_count()).map(Self::JobEnd)).chain(choices).chain(orders)
    }
}

impl ShopLayout<'_, Time> {
    /// The largest value that a word must hold, for targets up to `target`.
    pub fn largest(shop: &Shop, target: Time) -> Time {
        let load = |machine: usize| shop.modes_on(machine).map(|mode| shop.duration(mode)).sum();
        (0..shop.machine_count()).map(load).fold(top(shop, target) + 1, Time::max)
    }

    /// Whether the filters look at the order of pairs wherever there are changeovers. In a large shop they do not.
    pub fn sees_changeovers(shop: &Shop) -> bool {
        order_count(shop).is_some()
    }
}

impl<'a, W: Word> ShopLayout<'a, W> {
    /// For targets up to `target`. `W` must hold [`largest`](ShopLayout::largest).
    pub fn new(shop: &'a Shop, target: Time) -> Self {
        let variables: Vec<_> = Variable::all(shop).collect();
        let ends = variables.iter().filter(|variable| matches!(variable, Variable::Start(_))).count();
        let far = 2 * (variables.len() + ends);
        let nowhere = Link { next: far as u32, distance: W::ZERO, filter: NONE, op: NONE, is_optional: false };
        let mut layout = Self {
            shop,
            top: top(shop, target),
            variables,
            links: vec![nowhere; far],
            other_arcs: vec![Vec::new(); if shop.has_links() { shop.op_count() } else { 0 }],
            durations: vec![W::ZERO; far + OVERREAD],
            modes: vec![ModeCells { window: 0, choice: far as u32 }; shop.mode_count()],
            choices: Vec::new(),
            ops: vec![OpCells { start: 0, end: 0 }; shop.op_count()],
            machines: Vec::new(),
            filters_machines: shop.keeps(MACHINE_FILTERS),
            groups: groups(shop),
            first_job: 2 * (shop.mode_count() + ends),
            initial: [vec![W::ZERO; far], vec![W::FAR; OVERREAD]].concat(),
        };
        layout.place_variables();
        layout.place_machines();
        layout.link_jobs();
        layout
    }

    /// Anything beyond the top is as impossible as the moment after it.
    fn word(&self, time: Time) -> W {
        W::of(time.min(self.top + 1))
    }

    fn place_variables(&mut self) {
        let (shop, heads) = (self.shop, job_heads(self.shop));
        let mut spare = self.cell_count();
        for cell in (0..self.cell_count()).step_by(2) {
            let pair = cell..cell + 2;
            match self.variable(cell) {
                Variable::Mode(mode) => {
                    let (op, machine) = (shop.op(mode), shop.machine(mode));
                    self.modes[mode].window = cell as u32;
                    self.ops[op] = OpCells { start: cell as u32, end: cell as u32 };
                    self.initial[cell] = self.word(shop.calendar(machine).worked(heads[op].max(shop.ready(machine))));
                    self.durations[pair.clone()].fill(W::of(shop.duration(mode)));
                    for link in &mut self.links[pair] {
                        link.filter = machine as u32;
                        link.op = if is_plain(shop, op) { NONE } else { op as u32 };
                        link.is_optional = shop.modes(op).len() > 1;
                    }
                }
                Variable::Start(op) => {
                    self.ops[op] = OpCells { start: cell as u32, end: spare as u32 };
                    self.initial[cell] = self.word(heads[op]);
                    for cell in pair.chain([spare + 1]) {
                        self.links[cell].op = op as u32;
                    }
                    spare += 2;
                }
                Variable::JobEnd(_) if shop.objective().is_sum() => {
                    self.links[cell].filter = shop.machine_count() as u32
                }
                Variable::JobEnd(_) => {}
                Variable::Choice(mode) => {
                    self.modes[mode].choice = cell as u32;
                    self.links[cell].filter = shop.machine(mode) as u32;
                    self.initial[cell + 1] = W::of(self.top - 1);
                    self.links[pair].iter_mut().for_each(|link| link.op = shop.op(mode) as u32);
                }
                Variable::Order(..) => self.initial[cell + 1] = W::of(self.top - 1),
            }
        }
    }

    fn place_machines(&mut self) {
        let (shop, orders) = (self.shop, order_count(self.shop));
        let mut next_order = self.cell_count() - 2 * orders.unwrap_or(0);
        for machine in 0..shop.machine_count() {
            let first = 2 * self.choices.len();
            self.choices.extend(shop.modes_on(machine).map(|mode| self.modes[mode].choice));
            let has_changeovers = orders.is_some() && shop.family_count(machine) > 0;
            let changeovers = has_changeovers.then(|| Changeovers::new(shop, machine, next_order));
            if let Some(orders) = changeovers.as_ref().map(Changeovers::order_cells) {
                next_order = orders.end;
                self.links[orders].iter_mut().for_each(|link| link.filter = machine as u32);
            }
            let has_choice = shop.modes_on(machine).any(|mode| shop.modes(shop.op(mode)).len() > 1);
            self.machines.push(MachineCells {
                cells: first..2 * self.choices.len(),
                has_choice,
                by_priority: by_priority(shop, machine),
                changeovers,
            });
        }
    }

    /// An end pushes the next start by the lag, and that start's other cell pushes the end's back.
    fn link_jobs(&mut self) {
        let shop = self.shop;
        for op in 0..shop.op_count() {
            let end = self.ops[op].end as usize;
            let next = shop.next_in_job(op).map_or(self.job_end(shop.job(op)), |next| self.ops[next].start as usize);
            for (from, to) in [(end, next), (next + 1, end + 1)] {
                self.links[from].next = to as u32;
                self.links[from].distance = self.word(self.durations[from].time() + shop.lag(op));
            }
            for other in shop.successors(op).filter(|&other| Some(other) != shop.next_in_job(op)) {
                let start = self.ops[other].start as usize;
                for (own, from, to) in [(op, end, start), (other, start + 1, end + 1)] {
                    self.links[from].op = own as u32;
                    self.other_arcs[own].push((from, to, self.durations[from].time() + shop.lag(op)));
                }
            }
            self.initial[end + 1] = self.word(shop.time_after(op));
        }
    }

    /// Windows that hold every schedule, before any propagation.
    pub fn initial(&self) -> &[W] {
        &self.initial
    }

    pub fn shop(&self) -> &'a Shop {
        self.shop
    }

    /// The moment that the second cells count back from.
    pub fn top(&self) -> Time {
        self.top
    }

    /// The cells of the variables.
    pub fn cell_count(&self) -> usize {
        2 * self.variables.len()
    }

    pub fn variable(&self, cell: usize) -> Variable {
        self.variables[cell / 2]
    }

    /// At each cell of a variable: a mode's duration, or else 0.
    pub fn durations(&self) -> &[W] {
        &self.durations[..self.cell_count()]
    }

    /// The first cell of a [`Variable::Mode`].
    pub fn window(&self, mode: usize) -> usize {
        self.modes[mode].window as usize
    }

    /// The first cell of an operation's start on the clock.
    pub fn start(&self, op: usize) -> usize {
        self.ops[op].start as usize
    }

    /// The first cell of a [`Variable::Choice`].
    pub fn choice(&self, mode: usize) -> usize {
        self.modes[mode].choice as usize
    }

    /// The first cell of a [`Variable::JobEnd`].
    pub fn job_end(&self, job: usize) -> usize {
        self.first_job + 2 * job
    }

    /// Each job's earliest end.
    pub fn job_ends(&self, windows: &[W]) -> Vec<Time> {
        (0..self.shop.job_count()).map(|job| windows[self.job_end(job)].time()).collect()
    }

    pub fn earliest_end(&self, windows: &[W], op: usize) -> Time {
        let end = self.ops[op].end as usize;
        windows[end].time() + self.durations[end].time()
    }

    /// Whether a cell of a variable from 0 to 1 has risen, and so fixed it.
    pub(super) fn is_set(&self, windows: &[W], cell: usize) -> bool {
        windows[cell] > self.initial[cell]
    }

    /// Whether a mode is surely used.
    pub(super) fn is_chosen(&self, windows: &[W], mode: usize) -> bool {
        windows[self.choice(mode)] > W::ZERO
    }

    /// Whether a mode may still be used.
    pub fn is_open(&self, windows: &[W], mode: usize) -> bool {
        windows[self.window(mode)] < W::FAR
    }

    /// How far the variable at `cell` can move.
    pub fn slack(&self, windows: &[W], cell: usize) -> Time {
        self.top - windows[cell].time() - self.durations[cell].time() - windows[cell ^ 1].time()
    }
}
