//! Which operations follow which: the steps of each route, and the links between any others.

#[derive(Clone, Debug)]
pub(super) struct Arcs {
    /// Backward and forward in time: where each operation's neighbours begin, and all of them.
    ways: [(Vec<u32>, Vec<u32>); 2],
    /// All operations, each after those that it follows. Without links they are by number.
    pub order: Vec<u32>,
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
        let (mut arcs, mut waits) = (Self { ways, order: Vec::with_capacity(count) }, Vec::new());
        waits.extend((0..count).map(|op| arcs.neighbours(op, 0).len()));
        let mut free: Vec<_> = (0..count).rev().filter(|&op| waits[op] == 0).collect();
        while let Some(op) = free.pop() {
            arcs.order.push(op as u32);
            for next in arcs.neighbours(op, 1) {
                waits[next] -= 1;
                free.extend((waits[next] == 0).then_some(next));
            }
        }
        // What still waits does so for another that waits, so going back for long enough ends on a circle.
        let back = |&op: &usize| arcs.neighbours(op, 0).find(|&before| waits[before] > 0);
        let circled = std::iter::successors((0..count).find(|&op| waits[op] > 0), back).nth(count);
        circled.map_or(Ok(arcs), Err)
    }

    #[inline]
    pub fn neighbours(&self, op: usize, way: usize) -> impl ExactSizeIterator<Item = usize> + Clone + use<'_> {
        let (firsts, ops) = &self.ways[way];
        ops[firsts[op] as usize..firsts[op + 1] as usize].iter().map(|&op| op as usize)
    }
}
