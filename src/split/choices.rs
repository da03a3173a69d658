//! The places where a window can be cut, each rated by how fast its halves fail.

use super::saved::Rating;
use crate::model::{Time, Word};
use crate::windows::{Layout, Side};

/// Operations that are scanned side by side.
const LANES: usize = 16;

/// The most pivots of one operation. Up to that, they lie about a mean duration apart.
const MAX_PIVOTS: Time = 32;

/// The rating of an untried choice: a little worse than one with a refuted half, so that it is tried in time.
const FIRST_RATING: f32 = 1.5;

/// A rating is the average of about this many of the latest results.
const MEMORY: u8 = 25;

/// Ratings are compared as small integers, in these parts of one.
const SCORE_UNIT: f32 = 2000.0;

/// An operation, by its pair of cells, starts by `pivot` or after it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Choice {
    pub cell: usize,
    pub pivot: Time,
    /// Where its rating is, if it has one.
    pub index: Option<u32>,
}

/// One pivot for each of some operations.
#[derive(Clone)]
#[repr(align(64))]
struct Row<W> {
    pivots: [W; LANES],
    scores: [W; LANES],
}

/// The pivots are fixed moments, so the ratings serve one target after another.
#[derive(Clone)]
pub(super) struct Choices<W> {
    /// `depth` rows for each [`LANES`] operations.
    rows: Vec<Row<W>>,
    depth: usize,
    /// Of both halves together. Lower is better.
    ratings: Vec<f32>,
    uses: Vec<u8>,
    /// Each operation's earliest and latest start, and its best score, in the windows last scanned.
    heads: Vec<W>,
    latests: Vec<W>,
    bests: Vec<W>,
}

impl<W: Word> Choices<W> {
    /// Spreads pivots over the windows of the highest target.
    pub fn new(layout: &Layout<W>, windows: &[W], target: Time) -> Self {
        let count = layout.cell_count() / 2;
        let slack =
            |cell: usize| target - windows[cell].time() - layout.duration(cell).time() - windows[cell + 1].time();
        let widest = (0..count).map(|op| slack(2 * op)).max().unwrap_or(0);
        let mean_duration = layout.durations().iter().map(|word| word.float()).sum::<f32>() / (2 * count) as f32;
        let spacing = (mean_duration as Time).max(1);
        let depth = (widest / spacing + 1).min(MAX_PIVOTS) as usize;
        let mut choices = Self::blank(count, depth);
        for op in 0..count {
            let (head, slack) = (windows[2 * op].time(), slack(2 * op));
            let cuts = (slack / spacing).max(slack.min(1)).min(depth as Time);
            for cut in 0..cuts {
                let offset = i128::from(slack) * i128::from(2 * cut + 1) / i128::from(2 * cuts);
                choices.rows[op / LANES * depth + cut as usize].pivots[op % LANES] = W::of(head + offset as Time);
            }
        }
        choices
    }

    /// Room for `depth` pivots of each of `count` operations.
    fn blank(count: usize, depth: usize) -> Self {
        let blank = Row { pivots: [W::FAR; LANES], scores: [score(FIRST_RATING); LANES] };
        let rows = vec![blank; count.div_ceil(LANES) * depth];
        let by_op = || vec![W::ZERO; count.next_multiple_of(LANES)];
        Self {
            ratings: vec![FIRST_RATING; rows.len() * LANES],
            uses: vec![0; rows.len() * LANES],
            rows,
            depth,
            heads: by_op(),
            latests: by_op(),
            bests: by_op(),
        }
    }

    /// Each pivot with its rating, operation by operation.
    pub fn save(&self, layout: &Layout<W>) -> Vec<Rating> {
        let places = (0..layout.cell_count() / 2).flat_map(|op| (0..self.depth).map(move |cut| (op, cut)));
        let rating = |(op, cut): (usize, usize)| {
            let row = op / LANES * self.depth + cut;
            let (pivot, index) = (self.rows[row].pivots[op % LANES], row * LANES + op % LANES);
            let (op, value, uses) = (layout.op(2 * op) as u32, self.ratings[index], self.uses[index]);
            (pivot < W::FAR).then(|| Rating { op, pivot: pivot.time(), value, uses })
        };
        places.filter_map(rating).collect()
    }

    pub fn restore(layout: &Layout<W>, ratings: &[Rating]) -> Self {
        let by_op = || ratings.chunk_by(|a, b| a.op == b.op);
        let depth = by_op().map(<[_]>::len).max().unwrap_or(1).min(MAX_PIVOTS as usize);
        let mut choices = Self::blank(layout.cell_count() / 2, depth);
        for (cut, rating) in by_op().flat_map(|own| own.iter().enumerate().take(depth)) {
            let op = layout.cell(rating.op as usize, Side::Head) / 2;
            let (row, lane) = (op / LANES * depth + cut, op % LANES);
            choices.rows[row].pivots[lane] = W::of(rating.pivot.clamp(0, W::FAR.time()));
            choices.rows[row].scores[lane] = score(rating.value);
            choices.ratings[row * LANES + lane] = rating.value;
            choices.uses[row * LANES + lane] = rating.uses.min(MEMORY);
        }
        choices
    }

    /// The first few results count fully, and later ones as a moving average.
    pub fn rate(&mut self, index: u32, result: f32) {
        let index = index as usize;
        self.uses[index] = (self.uses[index] + 1).min(MEMORY);
        self.ratings[index] += (result - self.ratings[index]) / f32::from(self.uses[index] + 1);
        self.rows[index / LANES].scores[index % LANES] = score(self.ratings[index]);
    }

    /// Finds each operation's best pivot among those that cut its window.
    pub fn scan(&mut self, durations: &[W], windows: &[W], target: W) {
        let pairs = windows.as_chunks::<2>().0.iter().zip(durations.as_chunks::<2>().0);
        for ((head, latest), (cells, duration)) in self.heads.iter_mut().zip(&mut self.latests).zip(pairs) {
            (*head, *latest) = (cells[0], target - cells[1] - duration[0]);
        }
        let starts = self.heads.as_chunks::<LANES>().0.iter().zip(self.latests.as_chunks::<LANES>().0);
        let groups = self.bests.as_chunks_mut::<LANES>().0.iter_mut().zip(self.rows.chunks_exact(self.depth));
        for ((bests, rows), (heads, latests)) in groups.zip(starts) {
            let mut least = [W::FAR; LANES];
            for row in rows {
                for lane in 0..LANES {
                    let cuts = (heads[lane] <= row.pivots[lane]) & (row.pivots[lane] < latests[lane]);
                    least[lane] = least[lane].min(row.scores[lane].max(if cuts { W::ZERO } else { W::FAR }));
                }
            }
            *bests = least;
        }
    }

    /// The best choice of the scan, from an operation that has not given one yet.
    pub fn take_best(&mut self) -> Option<Choice> {
        let best = self.bests.iter().copied().min().filter(|&best| best < W::FAR)?;
        let has_best = |bests: &[W; LANES]| bests.iter().fold(false, |any, &own| any | (own == best));
        let group = self.bests.as_chunks::<LANES>().0.iter().position(has_best)?;
        let op = (group * LANES..self.bests.len()).find(|&op| self.bests[op] == best)?;
        self.bests[op] = W::FAR;
        let row = self.open_rows(op).find(|&row| self.rows[row].scores[op % LANES] == best)?;
        Some(self.choice(op, row))
    }

    fn open_rows(&self, op: usize) -> impl Iterator<Item = usize> {
        let (first, window) = (op / LANES * self.depth, self.heads[op]..self.latests[op]);
        (first..first + self.depth).filter(move |&row| window.contains(&self.rows[row].pivots[op % LANES]))
    }

    fn choice(&self, op: usize, row: usize) -> Choice {
        let lane = op % LANES;
        Choice { cell: 2 * op, pivot: self.rows[row].pivots[lane].time(), index: Some((row * LANES + lane) as u32) }
    }
}

fn score<W: Word>(rating: f32) -> W {
    W::of((rating * SCORE_UNIT) as Time)
}
