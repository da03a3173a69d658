//! Random moves on the critical paths of late jobs: of one operation, of a batch, or of a job or a stretch of it.

use fastrand::Rng;

use super::rules::mean_duration;
use super::sum::Sum;
use crate::model::{Objective, Shop, Time};
use crate::timing::{BACK, Graph, Insertion, ON};

/// How many operations of a machine a move looks along.
const REACH: usize = 12;

/// The chance that a move reaches one operation farther.
const FARTHER: f64 = 0.4;

/// Sending a job to the end shifts most of the shop. That paid with 550 operations, and not with 1,700.
const MOST_REPLACING: usize = 1000;

#[derive(Clone, Copy, Debug)]
enum Kind {
    /// An operation passes some others on its machine.
    Pass,
    /// It goes to another machine.
    Reassign,
    /// It takes the place of one on another machine, which moves away.
    Exchange,
    /// It joins others of its family, alone or with its batch.
    Batch,
    /// A stretch of a late job is placed anew, as early as its weight warrants.
    Advance,
    /// A job that holds up a late one goes later.
    Delay,
    /// Two jobs change places wherever one closely follows the other.
    Overtake,
    /// A late job is placed before its due date, one that is on time goes last, or both.
    Replace,
}

pub(super) struct Proposals {
    /// Each kind as often as it is to be drawn.
    kinds: Vec<Kind>,
    pub rng: Rng,
    mean_duration: f64,
    mean_weight: f64,
    /// The operations take turns in the order of time, which keeps a large shop's in the cache.
    turns: [usize; 2],
    planned: Vec<Insertion>,
    /// The nodes that the last proposal has looked at.
    pub looked_at: usize,
}

/// The mean weight of the jobs, and at least 1.
pub(super) fn mean_weight(shop: &Shop) -> f64 {
    ((0..shop.job_count()).map(|job| shop.weight(job) as f64).sum::<f64>() / shop.job_count() as f64).max(1.0)
}

impl Proposals {
    pub fn new(shop: &Shop, seed: u64) -> Self {
        // The moves of whole jobs cost several times as much, and are kept less often.
        let shares = [
            (Kind::Pass, 10),
            (Kind::Reassign, 6 * usize::from(shop.has_choice())),
            (Kind::Exchange, 2 * usize::from(shop.has_choice())),
            (Kind::Batch, 2 * usize::from(shop.has_changeovers())),
            (Kind::Advance, 1),
            (Kind::Delay, 1),
            (Kind::Overtake, 2),
            (Kind::Replace, usize::from(shop.objective() == Objective::LateJobs && shop.op_count() <= MOST_REPLACING)),
        ];
        let kinds = shares.into_iter().flat_map(|(kind, share)| std::iter::repeat_n(kind, share));
        Self {
            kinds: kinds.collect(),
            rng: Rng::with_seed(seed),
            mean_duration: mean_duration(shop),
            mean_weight: mean_weight(shop),
            turns: [0; 2],
            planned: Vec::new(),
            looked_at: 0,
        }
    }

    /// Makes the insertions of one move. If it returns false there is none, and the graph is as it was.
    pub fn make<const PLAIN: bool>(&mut self, graph: &mut Graph<PLAIN>, sum: &Sum) -> bool {
        self.planned.clear();
        self.looked_at = 0;
        self.plan(graph, sum);
        for &insertion in &self.planned {
            let node = graph.node(insertion.op);
            let stays = insertion.after == insertion.op || insertion.after == node.on_machine[BACK];
            // It may be planned after an operation that the same move has taken to another machine.
            let is_lost = graph.node(insertion.after).machine as usize != graph.shop.machine(insertion.mode as usize);
            if is_lost || !(stays || graph.insert(insertion) && graph.is_changed_within(&sum.stretch)) {
                self.looked_at += graph.reordered();
                graph.undo();
                return false;
            }
        }
        self.looked_at += graph.reordered();
        !graph.reversals().is_empty()
    }

    fn plan<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, sum: &Sum) -> Option<()> {
        let kind = self.kinds[self.rng.usize(..self.kinds.len())];
        let (ops, turn) = match kind {
            Kind::Reassign | Kind::Exchange | Kind::Batch => (&sum.critical, &mut self.turns[0]),
            _ => (&sum.waiting, &mut self.turns[1]),
        };
        *turn = turn.checked_sub(1).filter(|&turn| turn < ops.len()).or(ops.len().checked_sub(1))?;
        let op = ops[*turn];
        match kind {
            Kind::Pass => self.pass(graph, op),
            Kind::Reassign => self.reassign(graph, op).map(|insertion| self.planned.push(insertion)),
            Kind::Exchange => self.exchange(graph, op),
            Kind::Batch => self.batch(graph, op),
            Kind::Advance => self.advance(graph, sum, op),
            Kind::Delay => self.delay(graph, sum, op),
            Kind::Overtake => self.overtake(graph, op),
            Kind::Replace => self.replace(graph, sum, op),
        }
    }

    /// An operation before `op` on its machine, most often the nearest.
    fn ahead_of<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, op: u32) -> Option<u32> {
        let before = |op| Some(graph.node(op).on_machine[BACK]).filter(|&before| graph.is_op(before));
        let mut other = before(op)?;
        while self.rng.f64() < FARTHER
            && let Some(farther) = before(other)
        {
            other = farther;
        }
        Some(other)
    }

    fn pass<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, op: u32) -> Option<()> {
        let other = self.ahead_of(graph, op)?;
        let (op, after) = if self.rng.bool() { (op, graph.node(other).on_machine[BACK]) } else { (other, op) };
        self.planned.push(Insertion { op, mode: graph.node(op).mode, after });
        Some(())
    }

    /// The last node of a machine whose middle is not after `worked`. The search starts near `op`.
    fn seek<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, op: u32, machine: u32, worked: Time) -> u32 {
        let is_later = |op: u32| graph.node(op).reach[BACK] - graph.node(op).duration / 2 > worked;
        let (found, looked_at) = graph.seek(op, machine, is_later);
        self.looked_at += looked_at;
        found
    }

    /// Another mode, at a moment from its job's arrival to about its present end.
    fn reassign<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, op: u32) -> Option<Insertion> {
        let (node, modes) = (graph.node(op), graph.shop.modes(op as usize));
        let mode = self.rng.choice(modes.start..modes.end - 1)?;
        let mode = mode + usize::from(mode >= node.mode as usize);
        let machine = graph.shop.machine(mode) as u32;
        let from = graph.job_head(node, machine);
        let to = graph.worked(machine, node.job_reach[BACK] - node.lag).max(from);
        let moment = self.rng.i64(from..=to);
        Some(Insertion { op, mode: mode as u32, after: self.seek(graph, op, machine, moment) })
    }

    fn exchange<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, op: u32) -> Option<()> {
        let (node, insertion) = (graph.node(op), self.reassign(graph, op)?);
        let other = if self.rng.bool() { insertion.after } else { graph.node(insertion.after).on_machine[ON] };
        if !graph.is_op(other) {
            return None;
        }
        let away = match graph.shop.mode_on(other as usize, node.machine as usize) {
            Some(mode) => Insertion { op: other, mode: mode as u32, after: node.on_machine[BACK] },
            None => self.reassign(graph, other)?,
        };
        self.planned.extend([away, Insertion { after: graph.node(other).on_machine[BACK], ..insertion }]);
        Some(())
    }

    fn batch<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, op: u32) -> Option<()> {
        let (shop, node) = (graph.shop, graph.node(op));
        let along = |op: u32, way: usize| graph.along(op, way).take(REACH);
        let is_kin = |other: &u32| graph.node(*other).family == node.family;
        let batch_end = |op: u32, way| along(op, way).take_while(is_kin).last().unwrap_or(op);
        let ends = [BACK, ON].map(|way| if self.rng.u8(..4) > 0 { batch_end(op, way) } else { op });
        let machine = shop.machine(self.rng.usize(shop.modes(op as usize))) as u32;
        let way = usize::from(self.rng.bool());
        let from = if machine == node.machine {
            batch_end(ends[way], way)
        } else {
            self.seek(graph, op, machine, graph.worked(machine, node.job_reach[BACK] - node.lag))
        };
        // The nearest of its family, or else the end of another batch.
        let kin = along(from, way).find(is_kin).filter(|_| self.rng.u8(..4) > 0);
        let mut after = match kin {
            Some(kin) if way == ON => graph.node(kin).on_machine[BACK],
            Some(kin) => kin,
            None => {
                let next = along(from, way).next()?;
                let same = along(next, way).take_while(|&op| graph.node(op).family == graph.node(next).family);
                let far = same.last().unwrap_or(next);
                if way == ON { far } else { graph.node(far).on_machine[BACK] }
            }
        };
        self.looked_at += REACH;
        let mut member = ends[BACK];
        loop {
            let mode = shop.mode_on(member as usize, machine as usize)? as u32;
            self.planned.push(Insertion { op: member, mode, after });
            if member == ends[ON] {
                return Some(());
            }
            (after, member) = (member, graph.node(member).on_machine[ON]);
        }
    }

    fn advance<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, sum: &Sum, op: u32) -> Option<()> {
        let route = graph.shop.route(graph.shop.job(op as usize));
        let first = self.rng.usize(route.start.max((op as usize).saturating_sub(REACH))..=op as usize) as u32;
        let last = self.rng.usize(op as usize..route.end.min(op as usize + REACH)) as u32;
        let mut arrival = graph.arrival(graph.node(first));
        if self.rng.bool() {
            let start = graph.moment(graph.node(first).machine, graph.node(first).start());
            arrival = self.rng.i64(arrival..=start);
        }
        let urgency = sum.weight(op) * (4.0 * self.rng.f64() - 1.0).exp2();
        for op in first..=last {
            arrival = self.place(graph, sum, op, arrival, urgency);
        }
        Some(())
    }

    fn delay<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, sum: &Sum, late: u32) -> Option<()> {
        let first = self.ahead_of(graph, late)?;
        let wait = self.mean_duration * (6.0 * self.rng.f64() - 2.0).exp2();
        let mut arrival =
            (graph.node(late).job_reach[BACK] - graph.node(late).lag + wait as Time).min(graph.shop.horizon());
        let urgency = self.mean_weight * (4.0 * self.rng.f64() - 3.0).exp2();
        for op in (first..graph.shop.route(graph.shop.job(first as usize)).end as u32).take(2 * REACH) {
            if arrival <= graph.moment(graph.node(op).machine, graph.node(op).start()) {
                break;
            }
            arrival = self.place(graph, sum, op, arrival, urgency);
        }
        // The last goes first, so that none passes what still waits for it.
        self.planned.reverse();
        Some(())
    }

    /// Plans `op` where its own end, at `urgency`, and the delay to the next on the machine cost least.
    /// Returns about when its job can go on.
    fn place<const PLAIN: bool>(
        &mut self,
        graph: &Graph<PLAIN>,
        sum: &Sum,
        op: u32,
        arrival: Time,
        urgency: f64,
    ) -> Time {
        let (shop, node) = (graph.shop, graph.node(op));
        let (mut least, mut best) = (f64::INFINITY, (Insertion { op, mode: node.mode, after: op }, arrival));
        let modes = shop.modes(op as usize);
        let other = Some(self.rng.usize(modes)).filter(|&mode| mode != node.mode as usize);
        for mode in [node.mode as usize].into_iter().chain(other) {
            let (machine, duration) = (shop.machine(mode) as u32, shop.duration(mode));
            let head = graph.worked(machine, arrival);
            let mut after = self.seek(graph, op, machine, head);
            if after == op {
                after = node.on_machine[BACK];
            }
            for _ in 0..REACH {
                let before = graph.node(after);
                let stays = before.on_machine[ON] == op;
                let next = if stays { node.on_machine[ON] } else { before.on_machine[ON] };
                let end =
                    head.max(before.reach[BACK] + graph.changeover(machine, before.family, node.family)) + duration;
                let moment = graph.moment(machine, end).min(shop.horizon());
                let own = urgency * (moment - arrival) as f64;
                if own >= least {
                    break;
                }
                let delay = end + graph.changeover_to(node.family, next) - graph.node(next).start();
                let delay = if graph.is_op(next) { delay.max(0) as f64 } else { 0.0 };
                let cost = own + delay * (sum.weight(next) + self.mean_weight);
                if cost < least {
                    (least, best) = (cost, (Insertion { op, mode: mode as u32, after }, moment));
                }
                self.looked_at += 3;
                if !graph.is_op(next) {
                    break;
                }
                after = next;
            }
        }
        self.planned.push(best.0);
        best.1 + node.lag
    }

    fn replace<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, sum: &Sum, op: u32) -> Option<()> {
        let shop = graph.shop;
        let is_late = |job: usize| {
            shop.route(job)
                .next_back()
                .is_some_and(|last| shop.job_cost(job, graph.node(last as u32).job_reach[BACK]) > 0)
        };
        let late = (0..REACH).map(|_| self.rng.usize(..shop.job_count())).find(|&job| is_late(job))?;
        let (route, mut rival) = (shop.route(late), self.ahead_of(graph, op));
        // A quarter of the moves only reject, and a quarter only accept.
        let choice = self.rng.u8(..4);
        if choice > 0 {
            let work = (shop.least_duration(route.start) + shop.time_after(route.start)) as f64;
            let start = shop.due(late)? as f64 - work * (3.0 * self.rng.f64()).exp2();
            let mut arrival = (start as Time).max(shop.release(late));
            let urgency = self.mean_weight * (4.0 * self.rng.f64()).exp2();
            for op in route.clone() {
                arrival = self.place(graph, sum, op as u32, arrival, urgency);
            }
            // The job that makes room is one near its longest step.
            let longest = self.planned.iter().max_by_key(|planned| shop.duration(planned.mode as usize))?.after;
            let (way, steps) = (usize::from(self.rng.bool()), self.rng.usize(..REACH));
            rival = graph.along(longest, way).take(steps).last().or(Some(longest)).filter(|_| choice > 1);
        }
        let rival = rival.filter(|&rival| graph.is_op(rival)).map(|rival| shop.job(rival as usize));
        for op in rival.filter(|&rival| rival != late).into_iter().flat_map(|rival| shop.route(rival).rev()) {
            let node = graph.node(op as u32);
            let mark = graph.machine_mark(node.machine as usize);
            let after = graph.along(mark, BACK).find(|&other| !route.contains(&(other as usize)))?;
            self.planned.push(Insertion { op: op as u32, mode: node.mode, after });
        }
        Some(())
    }

    fn overtake<const PLAIN: bool>(&mut self, graph: &Graph<PLAIN>, late: u32) -> Option<()> {
        let shop = graph.shop;
        let rivals = shop.route(shop.job(self.ahead_of(graph, late)? as usize));
        let route = shop.route(shop.job(late as usize));
        let first =
            if self.rng.bool() { route.start.max((late as usize).saturating_sub(REACH)) } else { late as usize };
        let mut pairs = 0;
        for op in (first as u32..route.end as u32).take(2 * REACH) {
            if let Some(rival) = graph.along(op, BACK).take(4).find(|&other| rivals.contains(&(other as usize))) {
                // The late job goes earlier from its first step on, then the other later from its last step back.
                let (node, ahead) = (graph.node(op), graph.node(rival));
                self.planned.insert(pairs, Insertion { op, mode: node.mode, after: ahead.on_machine[BACK] });
                pairs += 1;
                self.planned.insert(pairs, Insertion { op: rival, mode: ahead.mode, after: node.on_machine[BACK] });
            }
            self.looked_at += 4;
        }
        Some(())
    }
}
