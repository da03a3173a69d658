//! What the published method makes of a sequence given by hand, computed by the code that searches.

use super::{OrderedRules, OrderedSpace, Scaled, Space};
use crate::model::{Instance, Limits, Time, Word};

/// One sequence. What goes by job is `None` or `false` for a finished job.
#[derive(Clone, Debug)]
pub struct Study {
    /// By position in the sequence.
    pub starts: Vec<Time>,
    pub makespan: Time,
    pub ordered: bool,
    /// λ.
    pub steps: Vec<usize>,
    /// ψ of each job's next operation.
    pub earliest: Vec<Option<Time>>,
    /// Whether that operation is in η.
    pub in_order: Vec<bool>,
    /// Its ξ.
    pub ends: Vec<Option<Time>>,
    pub machine_bounds: Vec<Time>,
    /// What dominance compares, in stored time.
    offer: Vec<Time>,
}

/// `sequence` must have passed [`Instance::check_sequence`].
pub fn examine(instance: &Instance, sequence: &[usize]) -> Result<Study, String> {
    let scaled = Scaled::new(instance)?;
    let rules = OrderedRules { delay: false, stranded: false, target: None, expansions: None };
    let space = OrderedSpace::<Time>::new(&scaled, rules, &Limits::none())
        .map_err(|_| "the instance is too large to examine")?;
    let (shape, mut scratch, mut row) = (space.shape(), space.scratch(), space.root());
    let placed: Vec<_> = sequence.iter().map(|&op| space.append(&mut row, op)).collect();
    space.enter_class(&mut scratch, shape.steps_of(&row));
    space.assess(&mut scratch, &mut row);

    let (jobs, offer) = (instance.job_count(), &row[shape.header..][shape.offer.clone()]);
    let starts: Vec<_> = placed.iter().map(|&(start, _)| start / scaled.scale).collect();
    let mut study = Study {
        makespan: sequence.iter().zip(&starts).map(|(&op, start)| start + instance.duration(op)).max().unwrap_or(0),
        starts,
        ordered: placed.iter().all(|&(_, in_order)| in_order),
        steps: shape.steps_of(&row)[..jobs].iter().map(|step| step.index()).collect(),
        earliest: vec![None; jobs],
        in_order: vec![false; jobs],
        ends: vec![None; jobs],
        machine_bounds: scratch.machine_bounds[..instance.machine_count()]
            .iter()
            .map(|bound| bound / scaled.scale)
            .collect(),
        offer: offer.to_vec(),
    };
    for (next, &(start, in_order)) in scratch.next.iter().zip(&scratch.starts) {
        let job = next.job as usize;
        (study.earliest[job], study.in_order[job]) = (Some(start / scaled.scale), in_order);
        study.ends[job] = Some(offer[job] / scaled.scale);
    }
    Ok(study)
}

/// Whether `first` dominates `second`. On equal vectors the smaller sequence does, so none dominates itself.
pub fn dominates(instance: &Instance, first: &[usize], second: &[usize]) -> Result<bool, String> {
    let (a, b) = (examine(instance, first)?, examine(instance, second)?);
    let numbers = |sequence: &[usize]| sequence.iter().map(|&op| (instance.step(op), op)).collect::<Vec<_>>();
    let no_later = a.steps == b.steps && a.offer.iter().zip(&b.offer).all(|(a, b)| a <= b);
    Ok(no_later && (a.offer != b.offer || numbers(first) < numbers(second)))
}
