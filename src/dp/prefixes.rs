//! A piece of a stage in the form that can be put aside or sent away: the sequences of its states.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::stage::{Ancestry, Link};
use crate::model::Instance;

/// The states whose λ are looked at to choose a cut.
const SAMPLE: usize = 256;

/// Sequences of equal length, as a tree. That takes a few links for each, where a row takes hundreds of bytes.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Prefixes {
    /// Each link's parent is in the level before. With no level, this is the empty sequence.
    pub(super) levels: Vec<Vec<Link>>,
}

/// The links that lead to the states of a stage. It holds no rows, and costs nothing to take.
#[derive(Clone)]
pub struct StageLinks(pub(super) Option<Arc<Ancestry>>);

impl StageLinks {
    pub fn prefixes(&self) -> Prefixes {
        let stages = std::iter::successors(self.0.as_deref(), |ancestry| ancestry.previous.as_deref());
        let width = self.0.as_ref().map_or(0, |ancestry| ancestry.links.len());
        Prefixes::leading_to((0..width as u32).collect(), stages.map(|ancestry| &ancestry.links[..]))
    }
}

impl Prefixes {
    /// The part of a tree that leads to some states of its last level. `levels` run backwards.
    fn leading_to<'a>(mut states: Vec<u32>, levels: impl Iterator<Item = &'a [Link]>) -> Self {
        let prune = |links: &[Link]| {
            let mut kept: Vec<_> = states.iter().map(|&state| links[state as usize]).collect();
            states.clear();
            states.extend(kept.iter().map(|link| link.parent));
            states.sort_unstable();
            states.dedup();
            kept.iter_mut().for_each(|link| link.parent = states.partition_point(|&state| state < link.parent) as u32);
            kept
        };
        let mut levels: Vec<_> = levels.map(prune).collect();
        levels.reverse();
        Self { levels }
    }

    pub fn width(&self) -> usize {
        self.levels.last().map_or(1, Vec::len)
    }

    pub fn depth(&self) -> usize {
        self.levels.len()
    }

    pub fn bytes(&self) -> usize {
        self.levels.iter().map(|level| size_of_val(level) + size_of_val(&level[..])).sum()
    }

    /// Cuts it in two, unless it is a single sequence.
    ///
    /// Dominance is lost wherever the halves later reach the same class. So the cut is made across
    /// the jobs whose progress differs most, and goes through a class only if one fills the middle.
    pub fn halve(&self, instance: &Instance) -> Option<[Self; 2]> {
        let width = Some(self.width()).filter(|&width| width > 1)?;
        let keys = self.sums(instance, &self.weights(instance));
        let mut states: Vec<u32> = (0..width as u32).collect();
        states.sort_unstable_by_key(|&state| (keys[state as usize], state));
        let gap = |at: usize| keys[states[at] as usize] - keys[states[at - 1] as usize];
        let middle = (width * 3 / 10).max(1)..=(width * 7 / 10).max(1);
        let at = middle.min_by_key(|&at| (gap(at).leading_zeros(), at.abs_diff(width / 2)))?;
        let second = states.split_off(at);
        Some([states, second].map(|mut states| {
            states.sort_unstable();
            Self::leading_to(states, self.levels.iter().rev().map(Vec::as_slice))
        }))
    }

    /// By job, such that weighted sums order λ lexicographically, from the job that varies most.
    fn weights(&self, instance: &Instance) -> Vec<u64> {
        let mut moments = vec![(0, 0); instance.job_count()];
        let sample = (0..self.width()).step_by(self.width().div_ceil(SAMPLE));
        for mut state in sample.clone() {
            let mut steps = vec![0_u64; instance.job_count()];
            for level in self.levels.iter().rev() {
                steps[instance.job(level[state].op as usize)] += 1;
                state = level[state].parent as usize;
            }
            for ((sum, squares), step) in moments.iter_mut().zip(steps) {
                (*sum, *squares) = (*sum + step, *squares + step * step);
            }
        }
        let mut jobs: Vec<_> = (0..instance.job_count()).collect();
        jobs.sort_by_key(|&job| std::cmp::Reverse(sample.len() as u64 * moments[job].1 - moments[job].0.pow(2)));
        let (mut weights, mut weight) = (vec![0; jobs.len()], 1_u64 << 63);
        for job in jobs {
            weight /= (4 * instance.route(job).len() as u64).next_power_of_two();
            weights[job] = weight;
        }
        weights
    }

    /// For each sequence, the sum of the weights of its operations' jobs.
    fn sums(&self, instance: &Instance, weights: &[u64]) -> Vec<u64> {
        self.levels.iter().fold(vec![0], |sums, level| {
            level.iter().map(|link| sums[link.parent as usize] + weights[instance.job(link.op as usize)]).collect()
        })
    }

    /// Whether these are sequences of the instance, with its routes reversed if `mirrored`.
    pub fn fits(&self, instance: &Instance, mirrored: bool) -> bool {
        let step = |op| if mirrored { instance.route(instance.job(op)).end - 1 - op } else { instance.step(op) };
        self.fits_steps(instance, step)
    }

    /// Whether each move is an operation of the instance, and comes after `step` others of its job.
    pub fn fits_steps(&self, instance: &Instance, step: impl Fn(usize) -> usize) -> bool {
        let jobs = instance.job_count();
        let advance = |steps: Vec<u32>, level: &Vec<Link>| {
            let mut next = Vec::new();
            for &Link { parent, op } in level {
                let op = Some(op as usize).filter(|&op| op < instance.op_count())?;
                let (job, start) = (instance.job(op), next.len());
                next.extend_from_slice(steps.get(parent as usize * jobs..)?.get(..jobs)?);
                (next[start + job] as usize == step(op)).then(|| next[start + job] += 1)?;
            }
            Some(next)
        };
        self.levels.iter().try_fold(vec![0; jobs], advance).is_some()
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::*;

    /// Every way to interleave the first `depth` operations.
    fn all(instance: &Instance, depth: usize) -> Prefixes {
        let mut prefixes = Prefixes::default();
        for _ in 0..depth {
            let children = sequences(&prefixes).into_iter().zip(0..).flat_map(|(sequence, parent)| {
                let next = move |job| instance.route(job).find(|&op| !sequence.contains(&(op as u32)));
                (0..instance.job_count()).filter_map(next).map(move |op| Link { parent, op: op as u32 })
            });
            prefixes.levels.push(children.collect());
        }
        prefixes
    }

    fn sequences(prefixes: &Prefixes) -> Vec<Vec<u32>> {
        prefixes.levels.iter().fold(vec![vec![]], |before, level| {
            level.iter().map(|link| [&before[link.parent as usize][..], &[link.op]].concat()).collect()
        })
    }

    #[test]
    fn halves_share_out_the_sequences_by_whole_classes() {
        let instance = Instance::from_routes(&vec![vec![(0, 1), (1, 1), (2, 1)]; 4]).unwrap();
        let whole = all(&instance, 5);
        let halves = whole.halve(&instance).unwrap();
        assert!(halves.iter().all(|half| half.fits(&instance, false) && half.width() > whole.width() / 4));
        let [first, second] = halves.each_ref().map(sequences);
        let (mut together, mut expected) = ([&first[..], &second[..]].concat(), sequences(&whole));
        together.sort();
        expected.sort();
        assert_eq!(together, expected);
        let classes = |half: Vec<Vec<u32>>| half.into_iter().map(BTreeSet::from_iter).collect::<BTreeSet<_>>();
        assert!(classes(first).is_disjoint(&classes(second)));
    }

    #[test]
    fn foreign_sequences_do_not_fit() {
        let instance = Instance::from_routes(&vec![vec![(0, 1), (1, 1)]; 2]).unwrap();
        assert!(!all(&instance, 1).fits(&instance, true));
        for (parent, op) in [(1, 0), (0, 1), (0, 4)] {
            assert!(!Prefixes { levels: vec![vec![Link { parent, op }]] }.fits(&instance, false));
        }
    }
}
