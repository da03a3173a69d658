//! What the plans and engines need to know of a kind of problem.

use super::root::Root;
use crate::local::Landscape;
use crate::model::{Halt, Time, with_word};
use crate::solver::best::Found;
use crate::solver::context::{Context, if_it_fits};
use crate::windows::Lane;

/// The engines of one kind of problem. A run chooses it once, so that no inner loop has a branch for the other.
pub(in crate::solver) trait Formulation: 'static {
    type Schedule: Found;
    type Landscape<'a>: Landscape<'a, Schedule = Self::Schedule>;

    /// A schedule, in about linear time. There is one even if the run is due to end.
    fn first_schedule(context: &Context) -> Result<(), Halt>;

    fn landscape(context: &Context) -> Self::Landscape<'_>;

    /// The largest value that the windows hold, for targets up to `target`.
    fn largest(context: &Context, target: Time) -> Time;

    /// Likewise, for the states of the stage loop too.
    fn largest_in_stages(context: &Context, target: Time) -> Time {
        Self::largest(context, target)
    }

    /// For targets up to `target`. `W` must hold the largest value.
    fn root<W: Lane>(context: &Context, target: Time) -> Result<impl Root<Word = W>, Halt>;

    /// Raises the bound as far as the root does without a search, if the root fits in memory.
    fn bound_at_the_root(context: &Context) -> Result<(), Halt> {
        let target = context.top_target();
        with_word!(Self::largest(context, target), W => {
            if let Some(root) = if_it_fits(Self::root::<W>(context, target))?
                && let Some(mut bisection) = root.bisection()?
            {
                while root.bisect(&mut bisection)? {}
            }
        });
        Ok(())
    }
}
