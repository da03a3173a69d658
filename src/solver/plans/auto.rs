//! The plan of `"auto"`: local search, the prover and the stage loop run one after another, in short slices on all threads.
//!
//! They exchange the best schedule and the bound through the incumbent. Slices are measured in work and
//! never by the clock. An engine that does not fit in memory is left out. With a beam the engines are the
//! helpers of the plan of `"dp"`, and begin after its first pass.

use super::dp;
use super::helpers::{Helpers, Interleaved, expected_work, reaches_the_beam};
use crate::model::{Halt, with_word};
use crate::solver::context::{Context, if_it_fits};
use crate::solver::engines::{ExactPasses, Formulation, GuidedSearch, Lns, LocalSearch, Prover, Root};
use crate::solver::work::{self, MILLISECOND, Work};

pub(super) fn solve<F: Formulation>(context: &Context) -> Result<(), Halt> {
    let has_beam = context.options.beam.is_some();
    if has_beam && context.resumed().is_none() {
        dp::first_pass::<F>(context)?;
    }
    let mut local = None;
    if !context.options.resume.share && !context.incumbent.is_closed() {
        // Its long searches gain most at their end, so its budget errs low.
        let budget = expected_work(context).map(|work| work / 3 * 2);
        local = if_it_fits(LocalSearch::<F>::new(context, context.searchers(), budget))?;
    }
    // Local search goes first, since the other engines need a tight target. It also settles many instances alone.
    if let Some(local) = local.as_mut().filter(|_| context.resumed().is_none() && !has_beam) {
        let pairs = (context.op_count() as Work).pow(2);
        let head_start = pairs.saturating_mul(context.tuning.head_start).min(100 * MILLISECOND);
        while context.work() < head_start && !context.incumbent.is_closed() {
            local.advance(context.slice(), None)?;
        }
    }
    if context.incumbent.is_closed() {
        return Ok(());
    }
    let target = context.top_target();
    with_word!(F::largest(context, target), W => {
        let root = if_it_fits(F::root::<W>(context, target))?;
        let engines = Engines::new(context, local, root.as_ref());
        if context.options.resume.share {
            engines.prove_share()
        } else if !has_beam {
            engines.run_to_proof()
        } else {
            dp::widen::<F>(context, F::largest_in_stages(context, target), Helpers::start(context, engines)?)
        }
    })
}

struct Engines<'a, 'l, F: Formulation, R: Root> {
    context: &'a Context,
    local: Option<LocalSearch<'l, F>>,
    prover: Option<Prover<'a, R>>,
    lns: Option<Lns<'a>>,
    guided: Option<GuidedSearch<'a, R>>,
    may_split: bool,
    /// For each of the four, its fraction of the work so far, less what it has had.
    owed: [f64; 4],
}

impl<'a, 'l, F: Formulation, R: Root> Engines<'a, 'l, F, R> {
    fn new(context: &'a Context, local: Option<LocalSearch<'l, F>>, root: Option<&'a R>) -> Self {
        let has_guided = context.tuning.guided_search && context.keeps_its_state();
        let has_beam = context.options.beam.is_some();
        Self {
            context,
            may_split: !(has_beam && context.tuning.splitting_waits),
            lns: ((context.tuning.stretches || has_beam) && local.is_some()).then(|| Lns::new(context)),
            local,
            prover: root.map(Prover::new),
            guided: root.filter(|_| has_guided).map(GuidedSearch::new),
            // A stretch cannot be paused, so it must first save up.
            owed: [0.0, 1.0, -(MILLISECOND as f64), 0.0],
        }
    }

    fn fractions(&self) -> [f64; 4] {
        let proving = self
            .prover
            .as_ref()
            .filter(|prover| self.may_split || !prover.is_splitting())
            .map_or(0.0, Prover::fraction);
        let resolving = self.lns.as_ref().map_or(0.0, Lns::fraction);
        let is_guided = self.prover.as_ref().is_some_and(|prover| prover.search_for_a_bound().is_some());
        let guided = self.guided.as_ref().filter(|_| is_guided);
        let guided = guided.map_or(0.0, |guided| (1.0 - resolving) * guided.fraction(proving));
        let walking = if self.local.is_some() { 1.0 - resolving - guided } else { 0.0 };
        [(1.0 - proving) * walking, proving, (1.0 - proving) * resolving, (1.0 - proving) * guided]
    }

    /// Whether the proof does not fit in memory, and there is no limit to end the run instead.
    fn is_endless(&self) -> bool {
        self.context.work_budget().is_none() && self.prover.as_ref().is_none_or(Prover::is_out_of_memory)
    }

    fn prove_share(self) -> Result<(), Halt> {
        let mut prover = self.prover.ok_or(Halt::Memory)?;
        while prover.fraction() > 0.0 && !self.context.incumbent.is_closed() {
            prover.advance(self.context.slice())?;
        }
        if prover.is_out_of_memory() { Err(Halt::Memory) } else { Ok(()) }
    }

    fn run_to_proof(mut self) -> Result<(), Halt> {
        let context = self.context;
        let mut exact = ExactPasses::new(context);
        while !context.incumbent.is_closed() && !self.is_endless() {
            self.advance()?;
            exact.as_mut().map_or(Ok(()), ExactPasses::advance::<F>)?;
        }
        // Then local search goes on for as long as it does in `"tabu"`.
        let end = context.work().saturating_add(work::of_unlimited_search(context.instance.op_count()));
        while !context.incumbent.is_closed() {
            let local = self.local.as_mut().filter(|_| context.work() < end).ok_or(Halt::Memory)?;
            local.advance(context.slice(), Some(end - context.work()))?;
        }
        Ok(())
    }
}

impl<F: Formulation, R: Root> Interleaved for Engines<'_, '_, F, R> {
    fn advance(&mut self) -> Result<(), Halt> {
        let (context, fractions) = (self.context, self.fractions());
        let (before, slice) = (context.work(), context.slice());
        let wanting = (0..fractions.len()).filter(|&engine| fractions[engine] > 0.0);
        let next = wanting.max_by(|&a, &b| f64::total_cmp(&self.owed[a], &self.owed[b])).ok_or(Halt::Memory)?;
        // Beside passes up to the full beam, the helpers' work is set by the stage loop.
        let left = context.work_left().filter(|_| context.options.beam.is_none() || !reaches_the_beam(context));
        let left = left.map(|left| (left as f64 * fractions[0]) as Work);
        let advanced = match next {
            0 => self.local.as_mut().map(|local| local.advance(slice, left)),
            1 => self.prover.as_mut().map(|prover| prover.advance(slice)),
            2 => self.lns.as_mut().map(Lns::advance::<R::Word>),
            _ => {
                let search = self.prover.as_ref().and_then(Prover::search_for_a_bound);
                self.guided.as_mut().zip(search).map(|(guided, search)| guided.advance(search, slice))
            }
        };
        advanced.expect("an engine that is left out has no fraction")?;
        let spent = (context.work() - before) as f64;
        self.owed.iter_mut().zip(fractions).for_each(|(owed, fraction)| *owed += fraction * spent);
        self.owed[next] -= spent;
        // A prover that is at work ends the turn itself, once its open work has advanced.
        let is_proving = self.prover.as_ref().is_some_and(|prover| prover.fraction() > 0.0);
        if is_proving || self.is_endless() { Ok(()) } else { context.turn.check() }
    }

    fn let_splitting_join(&mut self) {
        self.may_split = true;
    }

    fn may_make_a_pass(&self) -> bool {
        self.prover.as_ref().is_some_and(Prover::may_make_a_pass)
    }
}
