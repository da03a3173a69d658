//! The machines that wait for their filter, in the order that finds a contradiction soonest.

/// The machines at the front from which the next is chosen. It bounds the cost where thousands wait.
const CANDIDATES: usize = 32;

/// A machine's weight is about the part of its last hundred runs that ended in a contradiction, and this much more.
const LEAST_WEIGHT: f32 = 0.03;
const LEARNING_RATE: f32 = 0.01;

/// First the machine whose windows have lost most, times its weight. That spares a sixth of the filters.
pub(super) struct UrgentFirst {
    ring: Vec<u32>,
    front: usize,
    back: usize,
    /// By machine, the parts that its windows have lost since its last run, added up. It is 0 unless the machine waits.
    losses: Vec<f32>,
    weights: Vec<f32>,
    rate: f32,
}

impl UrgentFirst {
    pub fn new(machines: usize) -> Self {
        let ring = vec![0; (machines + 1).next_power_of_two()];
        Self { ring, front: 0, back: 0, losses: vec![0.0; machines], weights: vec![0.1; machines], rate: 0.0 }
    }

    /// From now on the weights follow the contradictions, so the order depends on all earlier propagations.
    pub fn learn(&mut self) {
        self.rate = LEARNING_RATE;
    }

    /// `loss` is above 0. It has no branch, since whether a machine already waits is hard to predict.
    #[inline(always)]
    pub fn push(&mut self, machine: usize, loss: f32) {
        let at = self.back & (self.ring.len() - 1);
        self.ring[at] = machine as u32;
        self.back += usize::from(self.losses[machine] == 0.0);
        self.losses[machine] += loss;
    }

    #[inline(always)]
    pub fn pop(&mut self) -> Option<usize> {
        let mask = self.ring.len() - 1;
        // The bits of a positive float are in the order of its value. A tie must not depend on where the ring wraps,
        // which follows the earlier calls and so the threads.
        let key = |place: usize| {
            let machine = self.ring[place & mask] as usize;
            u64::from((self.losses[machine] * self.weights[machine]).to_bits()) << 32 | (place - self.front) as u64
        };
        let offset = (self.front..self.back.min(self.front + CANDIDATES)).map(key).max()? as u32 as usize;
        let best = (self.front + offset) & mask;
        let machine = self.ring[best] as usize;
        self.ring[best] = self.ring[self.front & mask];
        self.front += 1;
        self.losses[machine] = 0.0;
        self.weights[machine] += self.rate * (LEAST_WEIGHT - self.weights[machine]);
        Some(machine)
    }

    /// The machine that was taken last has led to a contradiction.
    pub fn note_failure(&mut self, machine: usize) {
        self.weights[machine] += self.rate;
    }

    pub fn clear(&mut self) {
        for place in std::mem::replace(&mut self.front, self.back)..self.back {
            self.losses[self.ring[place & (self.ring.len() - 1)] as usize] = 0.0;
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_do_not_depend_on_earlier_calls() {
        let mut queue = UrgentFirst::new(3);
        let orders = [(); 4].map(|()| {
            (0..3).for_each(|machine| queue.push(machine, 1.0));
            Vec::from_iter(std::iter::from_fn(|| queue.pop()))
        });
        assert!(orders.iter().all(|order| *order == orders[0]), "{orders:?}");
    }

    #[test]
    fn each_machine_comes_once_and_the_most_urgent_first() {
        let mut queue = UrgentFirst::new(100);
        queue.learn();
        for (machine, loss) in [(7, 0.1), (3, 0.25), (7, 0.2), (9, 0.2)] {
            queue.push(machine, loss);
        }
        (0..10).for_each(|_| queue.note_failure(9));
        assert_eq!(std::iter::from_fn(|| queue.pop()).collect::<Vec<_>>(), [9, 7, 3]);

        queue.push(5, 1.0);
        queue.clear();
        (0..200).for_each(|machine| queue.push(machine % 100, 1.0 + (machine % 7) as f32));
        let mut all: Vec<_> = std::iter::from_fn(|| queue.pop()).collect();
        all.sort_unstable();
        assert_eq!(all, Vec::from_iter(0..100));
    }
}
