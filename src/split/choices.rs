//! The places where a window can be cut, each rated by how fast its halves fail.

use std::ops::Range;

use fastrand::Rng;

use super::domain::{Domain, MAX_PIVOTS};
use super::saved::Rating;
use crate::model::{Time, Word};

/// Variables that are scanned side by side.
const LANES: usize = 16;

// These constants, and those of `depth_first`, were chosen together: by regression of the counted work on
// random settings, for 12 classic instances. They were confirmed on 12 others and on trees ten times as large.

/// The rating of an untried choice: a little worse than one with a refuted half.
const FIRST_RATING: f32 = 2.6;

/// A rating is the average of about this many of the latest results.
const MEMORY: u8 = 35;

/// A result counts this much for the pivots on either side.
const NEIGHBOUR_WEIGHT: f32 = 0.3;

/// Until a rating has this many results, those of other threads count fully.
const SETTLED: u8 = 8;

/// A probe is the most promising of so many random choices.
const DRAWS: usize = 12;

/// An untried choice promises this much less than its rating. The bonus falls with the root of its results.
const OPTIMISM: f32 = 1.4;

/// Ratings are compared as small integers, in these parts of one.
const SCORE_UNIT: f32 = 2000.0;

/// A variable, by its first cell, is at most `pivot` or more.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub cell: usize,
    pub pivot: Time,
    /// Where its rating is, if it has one.
    pub index: Option<u32>,
}

/// One pivot for each of some variables.
#[derive(Clone)]
#[repr(align(64))]
struct Row<W> {
    pivots: [W; LANES],
    scores: [W; LANES],
}

/// The pivots are fixed moments, so the ratings serve one target after another.
#[derive(Clone)]
pub(super) struct Choices<W> {
    rows: Vec<Row<W>>,
    /// The rows of each [`LANES`] variables.
    groups: Vec<Range<usize>>,
    /// By row, those beside it in its group, with itself.
    neighbours: Vec<Range<usize>>,
    /// Of both halves together. Lower is better.
    ratings: Vec<f32>,
    uses: Vec<u8>,
    /// Each variable's least and greatest value, and its best score, in the windows last scanned.
    heads: Vec<W>,
    latests: Vec<W>,
    bests: Vec<W>,
}

impl<W: Word> Choices<W> {
    /// Places pivots in the windows of the highest target.
    pub fn new(domain: &impl Domain<Word = W>, windows: &[W]) -> Self {
        let untried = |cell: usize| {
            let (least, variable) = (windows[cell].time(), domain.name(cell) as u32);
            let pivots = domain.pivots(cell, least, least + domain.slack(windows, cell).max(0));
            pivots.into_iter().map(move |pivot| Rating { variable, pivot, value: FIRST_RATING, uses: 0 })
        };
        Self::restore(domain, &(0..domain.durations().len()).step_by(2).flat_map(untried).collect::<Vec<_>>())
    }

    /// Each pivot with its rating, variable by variable.
    pub fn save(&self, domain: &impl Domain) -> Vec<Rating> {
        let rows = |variable: usize| self.groups[variable / LANES].clone().map(move |row| (variable, row));
        let rating = |(variable, row): (usize, usize)| {
            let (pivot, index) = (self.rows[row].pivots[variable % LANES], row * LANES + variable % LANES);
            let (variable, value, uses) = (domain.name(2 * variable) as u32, self.ratings[index], self.uses[index]);
            (pivot < W::FAR).then(|| Rating { variable, pivot: pivot.time(), value, uses })
        };
        (0..domain.durations().len() / 2).flat_map(rows).filter_map(rating).collect()
    }

    pub fn restore(domain: &impl Domain, ratings: &[Rating]) -> Self {
        let mut by_variable = vec![&ratings[..0]; (domain.durations().len() / 2).next_multiple_of(LANES)];
        for own in ratings.chunk_by(|a, b| a.variable == b.variable) {
            by_variable[domain.cell(own[0].variable as usize) / 2] = &own[..own.len().min(MAX_PIVOTS)];
        }
        let mut choices =
            Self::blank(by_variable.chunks(LANES).map(|group| group.iter().map(|own| own.len()).fold(0, usize::max)));
        for (variable, own) in by_variable.into_iter().enumerate() {
            let lane = variable % LANES;
            for (row, rating) in choices.groups[variable / LANES].clone().zip(own) {
                choices.rows[row].pivots[lane] = W::of(rating.pivot.clamp(0, W::FAR.time()));
                choices.rows[row].scores[lane] = score(rating.value);
                choices.ratings[row * LANES + lane] = rating.value;
                choices.uses[row * LANES + lane] = rating.uses.min(MEMORY);
            }
        }
        choices
    }

    /// Room for so many rows in each group.
    fn blank(depths: impl Iterator<Item = usize>) -> Self {
        let mut rows = 0;
        let groups: Vec<_> = depths
            .map(|depth| {
                rows += depth;
                rows - depth..rows
            })
            .collect();
        let by_variable = vec![W::ZERO; groups.len() * LANES];
        let beside = |group: &Range<usize>| {
            let Range { start, end } = *group;
            (start..end).map(move |row| row.saturating_sub(1).max(start)..end.min(row + 2))
        };
        Self {
            neighbours: groups.iter().flat_map(beside).collect(),
            rows: vec![Row { pivots: [W::FAR; LANES], scores: [score(FIRST_RATING); LANES] }; rows],
            groups,
            ratings: vec![FIRST_RATING; rows * LANES],
            uses: vec![0; rows * LANES],
            heads: by_variable.clone(),
            latests: by_variable.clone(),
            bests: by_variable,
        }
    }

    /// The first few results count fully, and later ones as a moving average, with `weight`.
    pub fn rate(&mut self, index: u32, result: f32, weight: f32) {
        let (own, lane) = (index as usize / LANES, index as usize % LANES);
        let uses = &mut self.uses[index as usize];
        *uses = (*uses + 1).min(MEMORY);
        let weight = if *uses < SETTLED { 1.0 } else { weight };
        for row in self.neighbours[own].clone() {
            let (rating, uses) = (&mut self.ratings[row * LANES + lane], f32::from(self.uses[row * LANES + lane]));
            *rating += (result - *rating)
                * weight
                * if row == own { 1.0 / (uses + 1.0) } else { NEIGHBOUR_WEIGHT / (uses + 2.0) };
            self.rows[row].scores[lane] = score(*rating);
        }
    }

    /// Finds each variable's best pivot among those that cut its window.
    pub fn scan(&mut self, durations: &[W], windows: &[W], top: W) {
        let pairs = windows.as_chunks::<2>().0.iter().zip(durations.as_chunks::<2>().0);
        for ((head, latest), (cells, duration)) in self.heads.iter_mut().zip(&mut self.latests).zip(pairs) {
            (*head, *latest) = (cells[0], top - cells[1] - duration[0]);
        }
        let starts = self.heads.as_chunks::<LANES>().0.iter().zip(self.latests.as_chunks::<LANES>().0);
        let groups = self.bests.as_chunks_mut::<LANES>().0.iter_mut().zip(&self.groups);
        for ((bests, rows), (heads, latests)) in groups.zip(starts) {
            let mut least = [W::FAR; LANES];
            for row in &self.rows[rows.clone()] {
                for lane in 0..LANES {
                    let cuts = (heads[lane] <= row.pivots[lane]) & (row.pivots[lane] < latests[lane]);
                    least[lane] = least[lane].min(row.scores[lane].max(if cuts { W::ZERO } else { W::FAR }));
                }
            }
            *bests = least;
        }
    }

    /// The best choice of the scan, from a variable that has not given one yet.
    pub fn take_best(&mut self) -> Option<Choice> {
        let best = self.bests.iter().copied().min().filter(|&best| best < W::FAR)?;
        let has_best = |bests: &[W; LANES]| bests.iter().fold(false, |any, &own| any | (own == best));
        let group = self.bests.as_chunks::<LANES>().0.iter().position(has_best)?;
        let variable = (group * LANES..self.bests.len()).find(|&variable| self.bests[variable] == best)?;
        self.bests[variable] = W::FAR;
        let row = self.open_rows(variable).find(|&row| self.rows[row].scores[variable % LANES] == best)?;
        Some(self.choice(variable, row))
    }

    /// A choice of the scan that may be better than its rating says: a bandit's exploration.
    pub fn probe(&self, rng: &mut Rng) -> Option<Choice> {
        let mut best = (f32::MAX, None);
        for _ in 0..if self.bests.is_empty() { 0 } else { DRAWS } {
            let variable = rng.usize(..self.bests.len());
            if self.bests[variable] == W::FAR {
                continue;
            }
            let Some(row) = self.open_rows(variable).nth(rng.usize(..self.open_rows(variable).count())) else {
                continue;
            };
            let index = row * LANES + variable % LANES;
            let promise = self.ratings[index] - OPTIMISM / f32::from(self.uses[index] + 1).sqrt();
            if promise < best.0 {
                best = (promise, Some(self.choice(variable, row)));
            }
        }
        best.1
    }

    fn open_rows(&self, variable: usize) -> impl Iterator<Item = usize> {
        let window = self.heads[variable]..self.latests[variable];
        self.groups[variable / LANES]
            .clone()
            .filter(move |&row| window.contains(&self.rows[row].pivots[variable % LANES]))
    }

    fn choice(&self, variable: usize, row: usize) -> Choice {
        let lane = variable % LANES;
        Choice {
            cell: 2 * variable,
            pivot: self.rows[row].pivots[lane].time(),
            index: Some((row * LANES + lane) as u32),
        }
    }
}

fn score<W: Word>(rating: f32) -> W {
    W::of((rating * SCORE_UNIT) as Time)
}
