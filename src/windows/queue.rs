//! The filters that wait to run.

/// First in, first out, and each at most once.
pub(super) struct Queue {
    ring: Vec<u32>,
    waiting: Vec<bool>,
    front: usize,
    back: usize,
}

impl Queue {
    pub fn new(filters: usize) -> Self {
        Self { ring: vec![0; (filters + 1).next_power_of_two()], waiting: vec![false; filters], front: 0, back: 0 }
    }

    /// Has no branch, since whether a filter already waits is hard to predict.
    #[inline]
    pub fn push(&mut self, filter: usize) {
        let at = self.back & (self.ring.len() - 1);
        self.ring[at] = filter as u32;
        self.back += usize::from(!std::mem::replace(&mut self.waiting[filter], true));
    }

    #[inline]
    pub fn push_if(&mut self, filter: usize, wanted: bool) {
        let at = self.back & (self.ring.len() - 1);
        self.ring[at] = filter as u32;
        self.back += usize::from(wanted & !self.waiting[filter]);
        self.waiting[filter] |= wanted;
    }

    #[inline]
    pub fn pop(&mut self) -> Option<usize> {
        (self.front != self.back).then(|| {
            let filter = self.ring[self.front & (self.ring.len() - 1)] as usize;
            self.front += 1;
            self.waiting[filter] = false;
            filter
        })
    }

    pub fn clear(&mut self) {
        while self.pop().is_some() {}
    }
}
