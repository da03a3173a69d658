//! How the stage loop expands a shop's states, and builds and ranks their children.

use super::branching::{BRANCHING, Branching};
use super::rank::Rollout;
use super::{DOMINANCE, PLACING, ShopSpace};
use crate::dp::space::{Shape, Verdict, word};
use crate::dp::{Counts, Space};
use crate::model::{Instance, Shop, Time};
use crate::timing::MachineState;
use crate::windows::{Lane, ShopPropagator};

pub struct Scratch<'a, W: Lane> {
    propagator: ShopPropagator<'a, W>,
    branching: Branching,
    rollout: Rollout,
    /// The modes looked at outside propagation.
    visited: u64,
}

impl ShopSpace<'_, Time> {
    /// Whether a shop keeps all that the stage loop rests on.
    pub fn takes(shop: &Shop) -> bool {
        [PLACING, DOMINANCE, BRANCHING].iter().all(|rule| shop.keeps(rule))
    }
}

impl<'a, W: Lane> Space for ShopSpace<'a, W> {
    type Word = W;
    type Scratch = Scratch<'a, W>;
    const PREVIEWS: bool = true;
    const ORDERS_TIES: bool = false;
    const GRAIN: usize = 8;

    fn instance(&self) -> &Instance {
        self.modes_as_instance
    }

    fn stage_count(&self) -> usize {
        self.shop.op_count()
    }

    fn shape(&self) -> &Shape {
        &self.shape
    }

    fn scratch(&self) -> Self::Scratch {
        let propagator = self.propagator.for_target(self.propagator.target());
        Scratch { propagator, branching: Branching::default(), rollout: Rollout::new(self), visited: 0 }
    }

    fn filtered(&self, scratch: &Self::Scratch) -> u64 {
        // Looking at a mode takes about a quarter of the time of filtering one.
        scratch.propagator.work() + scratch.visited / 4 + scratch.rollout.trials
    }

    fn root(&self) -> Vec<W> {
        let (shop, mut row) = (self.shop, self.windows.to_vec());
        row.resize(self.shape.len, W::ZERO);
        let header = &mut row[self.shape.header..];
        for (job, free) in header[..shop.job_count()].iter_mut().enumerate() {
            *free = if shop.route(job).is_empty() { W::FAR } else { word(shop.release(job)) };
        }
        for machine in 0..shop.machine_count() {
            self.set_machine(header, machine, MachineState::initial(shop, machine));
        }
        // If that fails, so does each child.
        self.assess(&mut row);
        row
    }

    fn expand(&self, scratch: &mut Self::Scratch, parent: &[W], modes: &mut Vec<u32>, passed_over: &mut Counts) {
        let (windows, header) = parent.split_at(self.shape.header);
        scratch.branching.choose(self, windows, header, modes, passed_over);
    }

    /// The parent's windows and bound hold for the child too.
    fn preview(&self, parent: &[W], mode: usize, header: &mut [W]) {
        self.append(header, mode);
        self.write_job_need(parent, header, self.shop.job(self.shop.op(mode)));
        self.write_machine_need(parent, header, self.shop.machine(mode));
        self.write_link_needs(parent, header);
        self.write_cost_need(header);
    }

    fn build(&self, scratch: &mut Self::Scratch, row: &mut [W], mode: usize, ranked: bool) -> Verdict {
        let (start, _) = self.append(&mut row[self.shape.header..], mode);
        if !(self.fix(&mut scratch.propagator, row, mode, start) && self.assess(row)) {
            return Verdict::Bounded;
        }
        scratch.visited += self.shop.mode_count() as u64;
        let (windows, header) = row.split_at(self.shape.header);
        Verdict::Alive { rank: if ranked { scratch.rollout.rank(self, windows, header) } else { 0 } }
    }
}
