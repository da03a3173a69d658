//! Which operations follow which: the steps of each route, and the links between any others.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

#[derive(Clone, Debug)]
pub(super) struct Arcs {
    /// Backward and forward in time: where each operation's neighbours begin, and all of them.
    ways: [(Vec<u32>, Vec<u32>); 2],
    /// All operations, each after those that it follows. Without links they are by number.
    pub order: Vec<usize>,
}

impl Arcs {
    /// Each arc is an operation and one that follows it. If they form a circle, the error is an operation on it.
    pub fn new(count: usize, arcs: Vec<[usize; 2]>) -> Result<Self, usize> {
        let ways = [0, 1].map(|way| {
            let mut pairs: Vec<_> = arcs.iter().map(|arc| (arc[1 - way], arc[way] as u32)).collect();
            pairs.sort_unstable();
            pairs.dedup();
            let firsts = (0..=count).map(|op| pairs.partition_point(|pair| pair.0 < op) as u32).collect();
            (firsts, pairs.into_iter().map(|pair| pair.1).collect())
        });
        let mut arcs = Self { ways, order: Vec::new() };
        let Err(waits) = arcs.sorted(Vec::new(), |_| ()).map(|order| arcs.order = order) else { return Ok(arcs) };
        // What still waits does so for another that waits, so going back for long enough ends on a circle.
        let back = |op: usize, _| arcs.neighbours(op, 0).find(|&before| waits[before] > 0).unwrap_or(op);
        Err((0..count).fold(waits.iter().position(|&waits| waits > 0).unwrap_or(0), back))
    }

    /// After Kahn. If there is a circle, the error tells for how many others each operation still waits.
    pub fn sorted<K: Ord>(&self, mut more: Vec<[usize; 2]>, key: impl Fn(usize) -> K) -> Result<Vec<usize>, Vec<u32>> {
        let mut waits: Vec<_> = self.ways[0].0.windows(2).map(|firsts| firsts[1] - firsts[0]).collect();
        more.sort_unstable();
        more.iter().for_each(|arc| waits[arc[1]] += 1);
        let entry = |op: usize| Reverse((key(op), op));
        let mut free: BinaryHeap<_> = (0..waits.len()).filter(|&op| waits[op] == 0).map(entry).collect();
        let mut order = Vec::with_capacity(waits.len());
        while let Some(Reverse((_, op))) = free.pop() {
            order.push(op);
            let own = more[more.partition_point(|arc| arc[0] < op)..].iter().take_while(|arc| arc[0] == op);
            for next in self.neighbours(op, 1).chain(own.map(|arc| arc[1])) {
                waits[next] -= 1;
                free.extend((waits[next] == 0).then(|| entry(next)));
            }
        }
        if order.len() == waits.len() { Ok(order) } else { Err(waits) }
    }

    #[inline]
    pub fn neighbours(&self, op: usize, way: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<'_> {
        let (firsts, ops) = &self.ways[way];
        ops[firsts[op] as usize..firsts[op + 1] as usize].iter().map(|&op| op as usize)
    }
}
