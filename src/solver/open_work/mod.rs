//! The open work of a run, as data: what a checkpoint holds, and what a cluster hands out.
//!
//! It stands for one claim: if any schedule meets its target, the search of its open pieces
//! finds one. The claim holds for lower targets too, and once no piece is left it is a lower bound.
//!
//! These types are a file format. Their fields and variants are written by position, so any change
//! to them, or to the types within them, needs a new [`VERSION`] and a reader for the old one.

mod open_pass;
mod pass;
mod trend;
mod widening;

use serde::{Deserialize, Serialize};

pub(super) use self::open_pass::{OpenPass, Place};
pub(super) use self::pass::{PassPlan, PassSummary, Piece};
pub(super) use self::trend::CostTrend;
pub(super) use self::widening::WideningState;
use super::work::Work;
use crate::model::{Instance, MAX_HORIZON, Problem, Time};
use crate::split::Saved;

const VERSION: u8 = 1;

/// A narrower beam is over too soon to be worth dividing.
const DIVISIBLE_BEAM: usize = 10_000;

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct OpenWork {
    /// The work of all runs that led here.
    pub(super) total_work: Work,
    pub(super) search: Search,
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub(super) enum Search {
    Splitting { tree: Saved, trend: CostTrend, fraction: f64 },
    Stages(OpenPass),
}

impl OpenWork {
    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_extend(self, vec![VERSION]).expect("a vector takes any amount")
    }

    pub fn from_bytes(problem: &Problem, bytes: &[u8]) -> Result<Self, String> {
        let body = match bytes {
            [VERSION, body @ ..] => body,
            [version, ..] => return Err(format!("the open pieces are of version {version}, and this reads {VERSION}")),
            [] => bytes,
        };
        match postcard::take_from_bytes::<Self>(body) {
            Ok((open_work, [])) if open_work.fits(problem) => Ok(open_work),
            Ok((_, [])) => Err("the open pieces are not of this instance".into()),
            _ => Err("the open pieces are damaged".into()),
        }
    }

    /// Whether a run can take it up without a fault. That it tells the truth cannot be checked.
    fn fits(&self, problem: &Problem) -> bool {
        let (instance, is_time) = (&**problem.instance(), |time: &Time| (-1..=MAX_HORIZON).contains(time));
        let shop = if let Problem::Shop(shop, _) = problem { Some(shop) } else { None };
        let OpenPass { place, plan, pieces, .. } = match &self.search {
            Search::Splitting { tree, trend, fraction } => {
                // The classic kernels need a target that no machine's work exceeds.
                let (least, tree_fits) =
                    shop.map_or((instance.simple_bound(), tree.fits(instance)), |shop| (0, tree.fits_shop(shop)));
                return (least..=MAX_HORIZON).contains(&tree.target)
                    && tree_fits
                    && trend.is_sane()
                    && (0.0..=1.0).contains(fraction);
            }
            Search::Stages(pass) => pass,
        };
        let place_fits = match (place, shop) {
            (Place::Widening { state, windows }, None) => {
                state.is_sane() && windows.len() == instance.op_count() && windows.as_flattened().iter().all(is_time)
            }
            (Place::Ordered { .. }, None) => !plan.mirrored,
            (Place::ShopWidening { state }, Some(_)) => state.is_sane(),
            _ => false,
        };
        let states_fit = |piece: &Piece| match shop {
            Some(shop) => piece.states.fits_steps(instance, |mode| shop.step(shop.op(mode))),
            None => piece.states.fits(instance, plan.mirrored),
        };
        place_fits && is_time(&plan.target) && pieces.iter().all(|piece| piece.holds_its_states() && states_fit(piece))
    }

    pub fn pieces(&self) -> usize {
        match &self.search {
            Search::Splitting { tree, .. } => tree.pieces(),
            Search::Stages(pass) => pass.pieces.len(),
        }
    }

    pub fn is_divisible(&self) -> bool {
        self.pieces() > 0
            && match &self.search {
                Search::Splitting { .. } => true,
                Search::Stages(OpenPass { plan, .. }) => {
                    plan.beam.is_none_or(|beam| beam >= DIVISIBLE_BEAM) && plan.budget == Work::MAX && !plan.proof_only
                }
            }
    }

    /// Larger for a share that is likely to hold more work.
    pub fn weight(&self) -> f64 {
        match &self.search {
            Search::Splitting { tree, .. } => tree.weight(),
            Search::Stages(pass) => pass.pieces.iter().map(|piece| piece.states.width() as f64).sum(),
        }
    }

    /// The part of all work that the pieces deserve, beside local search.
    pub fn proof_fraction(&self) -> f64 {
        if let Search::Splitting { fraction, .. } = self.search { fraction } else { 1.0 }
    }

    /// Two shares that together hold the same work.
    pub fn halve(&self, instance: &Instance) -> Option<[Self; 2]> {
        let [first, second] = match &self.search {
            &Search::Splitting { ref tree, trend, fraction } => {
                tree.halve()?.map(|tree| Search::Splitting { tree, trend, fraction })
            }
            Search::Stages(pass) => pass.halve(instance)?.map(Search::Stages),
        };
        Some([Self { total_work: self.total_work, search: first }, Self { total_work: 0, search: second }])
    }

    /// The same pieces, with ratings halfway to those of another share.
    pub fn taught_by(&self, other: &Self) -> Self {
        let mut taught = self.clone();
        if let (Search::Splitting { tree, .. }, Search::Splitting { tree: other, .. }) =
            (&mut taught.search, &other.search)
        {
            tree.mix_ratings(other, 0.5);
        }
        taught
    }

    /// Takes in another share of the same open work.
    pub fn absorb(&mut self, other: &Self) -> Result<(), String> {
        match (&mut self.search, &other.search) {
            (Search::Splitting { tree, .. }, Search::Splitting { tree: other, .. }) => tree.absorb(other),
            (Search::Stages(pass), Search::Stages(other)) if pass.plan.mirrored == other.plan.mirrored => {
                pass.plan.target = pass.plan.target.min(other.plan.target);
                pass.summary.absorb(&other.summary);
                pass.pieces.extend_from_slice(&other.pieces);
            }
            _ => return Err("these are not shares of the same open work".into()),
        }
        self.total_work = self.total_work.saturating_add(other.total_work);
        Ok(())
    }
}
