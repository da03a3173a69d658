//! Splitting as a search for schedules, while the prover is still far below them.
//!
//! It asks for a makespan one below the best, and takes the best schedule's side of every cut first. With the
//! prover's ratings its cuts are where the instance is tight, so it reconsiders those decisions and keeps the rest.

use super::root::{NewSplitter, Root, Search};
use crate::model::Halt;
use crate::solver::report::Activity;
use crate::solver::work::{self, Work};
use crate::split::Answer;

/// Its least and its greatest part of the work that goes into finding schedules, for each part that the prover gets.
/// Where a proof is far away it finds less than tabu search.
const FRACTIONS: (f64, f64) = (0.12, 0.8);

pub(in crate::solver) struct GuidedSearch<'a, R: Root> {
    root: &'a R,
    /// It is made when first needed.
    search: Option<NewSplitter<'a, R>>,
    has_room: bool,
    /// All its work, and what it had done when it last improved the schedule.
    work: Work,
    work_at_gain: Work,
}

impl<'a, R: Root> GuidedSearch<'a, R> {
    pub fn new(root: &'a R) -> Self {
        Self { root, search: None, has_room: true, work: 1, work_at_gain: 0 }
    }

    /// Its part of the work that goes into finding schedules: the more, the nearer a proof and the later its last gain.
    pub fn fraction(&self, proving: f64) -> f64 {
        let recency = self.work_at_gain as f64 / self.work as f64;
        if self.has_room { proving * (FRACTIONS.0 + (FRACTIONS.1 - FRACTIONS.0) * recency) } else { 0.0 }
    }

    pub fn advance(&mut self, prover: &Search<'a, R>, work: Work) -> Result<(), Halt> {
        match self.try_advance(prover, work) {
            Err(Halt::Memory) => (self.search, self.has_room) = (None, false),
            other => return other,
        }
        Ok(())
    }

    fn try_advance(&mut self, prover: &Search<'a, R>, work: Work) -> Result<(), Halt> {
        let (context, is_new) = (self.root.context(), self.search.is_none());
        let incumbent = &context.incumbent;
        if is_new {
            self.search = self.root.splitter()?;
        }
        let Some((splitter, windows)) = &mut self.search else { return Ok(()) };
        incumbent.begin(Activity::Splitting);
        if is_new || splitter.target() >= incumbent.upper_bound() {
            splitter.copy_ratings(prover);
            splitter.guide_by(&incumbent.best());
            splitter.start_target(windows, context.top_target());
        }
        let before = splitter.work();
        let answer = splitter.search(work / work::FILTER)?;
        let spent = (splitter.work() - before + 1) * work::FILTER;
        self.work += spent;
        match answer {
            Some(Answer::Found(schedule)) => {
                self.work_at_gain = self.work;
                context.offer(schedule, Activity::Splitting);
            }
            Some(Answer::Refuted) => incumbent.raise_bound(splitter.target() + 1, Activity::Splitting),
            None => {}
        }
        context.spend(spent)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::solver::Options;
    use crate::solver::engines::testing::poorly_begun;
    use crate::solver::engines::{Classic, Formulation};

    #[test]
    fn it_walks_down_to_the_optimum_and_proves_it() {
        for seed in 0..60 {
            let (context, optimum) =
                poorly_begun(seed, Options { threads: 1 + seed as usize % 3, ..Options::default() });
            let root = Classic::root::<i16>(&context, context.top_target()).unwrap();
            if let Some((prover, _)) = root.splitter().unwrap() {
                let mut guided = GuidedSearch::new(&root);
                while !context.incumbent.is_closed() {
                    guided.advance(&prover, work::MILLISECOND).unwrap();
                }
            }
            assert_eq!(context.incumbent.gap(), optimum..optimum, "seed {seed}");
        }
    }
}
