//! What can end a run early: a deadline, a request to stop, and the memory it may hold.

use std::ops::{Deref, DerefMut};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};
use std::time::Instant;

/// Why work ended before its answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Halt {
    Time,
    Memory,
    Work,
    Stopped,
}

/// The limits of one run, shared by all its threads.
#[derive(Debug)]
pub struct Limits {
    deadline: Option<Instant>,
    halted: OnceLock<(Halt, Instant)>,
    memory_limit: usize,
    memory_used: AtomicUsize,
    memory_peak: AtomicUsize,
}

impl Limits {
    pub fn new(deadline: Option<Instant>, memory_limit: usize) -> Arc<Self> {
        Arc::new(Self { deadline, halted: OnceLock::new(), memory_limit, memory_used: 0.into(), memory_peak: 0.into() })
    }

    pub fn none() -> Arc<Self> {
        Self::new(None, usize::MAX)
    }

    /// Makes every later [`check`](Self::check) fail.
    pub fn stop(&self) {
        self.halted.get_or_init(|| (Halt::Stopped, Instant::now()));
    }

    /// Why and since when the run has been due to end.
    pub fn halted(&self) -> Option<(Halt, Instant)> {
        self.halted.get().copied().or_else(|| {
            let deadline = self.deadline.filter(|&deadline| Instant::now() >= deadline)?;
            Some(*self.halted.get_or_init(|| (Halt::Time, deadline)))
        })
    }

    /// Fails once the run is due to end. It reads the clock, so call it every few microseconds at most.
    pub fn check(&self) -> Result<(), Halt> {
        self.halted().map_or(Ok(()), |(halt, _)| Err(halt))
    }

    pub fn deadline(&self) -> Option<Instant> {
        self.deadline
    }

    /// Counts `bytes` against the memory limit until the lease is dropped.
    pub fn lease(self: &Arc<Self>, bytes: usize) -> Result<Lease, Halt> {
        let mut lease = self.empty_lease();
        lease.grow_to(bytes)?;
        Ok(lease)
    }

    pub fn empty_lease(self: &Arc<Self>) -> Lease {
        Lease { limits: Arc::clone(self), bytes: 0 }
    }

    pub fn memory_used(&self) -> usize {
        self.memory_used.load(Relaxed)
    }

    pub fn memory_peak(&self) -> usize {
        self.memory_peak.load(Relaxed)
    }
}

/// A part of the memory limit. Take it before allocating, and keep it beside the allocation.
#[derive(Debug)]
pub struct Lease {
    limits: Arc<Limits>,
    bytes: usize,
}

impl Lease {
    pub fn bytes(&self) -> usize {
        self.bytes
    }

    /// Raises the lease to `bytes`, if it is smaller.
    pub fn grow_to(&mut self, bytes: usize) -> Result<(), Halt> {
        if bytes > self.bytes {
            let more = bytes - self.bytes;
            let fits = |used: usize| used.checked_add(more).filter(|&total| total <= self.limits.memory_limit);
            let before = self.limits.memory_used.fetch_update(Relaxed, Relaxed, fits).map_err(|_| Halt::Memory)?;
            self.limits.memory_peak.fetch_max(before + more, Relaxed);
            self.bytes = bytes;
        }
        Ok(())
    }
}

impl Drop for Lease {
    fn drop(&mut self) {
        self.limits.memory_used.fetch_sub(self.bytes, Relaxed);
    }
}

/// A `Vec` whose capacity counts against the memory limit. Call [`make_room`](Self::make_room) before it grows.
#[derive(Debug)]
pub struct Buffer<T> {
    items: Vec<T>,
    lease: Lease,
}

impl<T> Buffer<T> {
    pub fn new(limits: &Arc<Limits>) -> Self {
        Self { items: Vec::new(), lease: limits.empty_lease() }
    }

    /// Makes sure that `more` items can be added.
    #[inline]
    pub fn make_room(&mut self, more: usize) -> Result<(), Halt> {
        if self.items.capacity() - self.items.len() >= more { Ok(()) } else { self.grow(more) }
    }

    #[cold]
    fn grow(&mut self, more: usize) -> Result<(), Halt> {
        let capacity = self.items.len().saturating_add(more).max(self.items.capacity() / 2 * 3);
        self.lease.grow_to(capacity.saturating_mul(size_of::<T>()))?;
        self.items.try_reserve_exact(capacity - self.items.len()).map_err(|_| Halt::Memory)
    }

    /// Replaces the contents by `count` copies of `item`.
    pub fn refill(&mut self, count: usize, item: T) -> Result<(), Halt>
    where
        T: Clone,
    {
        self.items.clear();
        self.make_room(count)?;
        self.items.resize(count, item);
        Ok(())
    }
}

impl<T> Deref for Buffer<T> {
    type Target = Vec<T>;

    fn deref(&self) -> &Vec<T> {
        &self.items
    }
}

impl<T> DerefMut for Buffer<T> {
    fn deref_mut(&mut self) -> &mut Vec<T> {
        &mut self.items
    }
}

/// Looks at the limits once in so many steps of work, for loops too tight to read the clock.
#[derive(Debug)]
pub struct LimitCheck<'a> {
    limits: &'a Limits,
    steps: usize,
}

impl<'a> LimitCheck<'a> {
    /// A step is a few nanoseconds, so this is well under a millisecond.
    const STEPS_PER_CHECK: usize = 1 << 16;

    pub fn new(limits: &'a Limits) -> Self {
        Self { limits, steps: 0 }
    }

    #[inline]
    pub fn advance(&mut self, steps: usize) -> Result<(), Halt> {
        self.steps += steps;
        if self.steps < Self::STEPS_PER_CHECK {
            return Ok(());
        }
        self.steps = 0;
        self.limits.check()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn leases_share_the_limit_and_give_it_back() {
        let limits = Limits::new(None, 100);
        let first = limits.lease(70).unwrap();
        assert_eq!(limits.lease(31).unwrap_err(), Halt::Memory);
        drop(first);
        assert!(limits.lease(100).is_ok());
        assert_eq!((limits.memory_used(), limits.memory_peak()), (0, 100));
    }

    #[test]
    fn the_first_reason_to_halt_stands() {
        let limits = Limits::new(Some(Instant::now()), 0);
        assert_eq!(limits.check(), Err(Halt::Time));
        limits.stop();
        assert_eq!(limits.check(), Err(Halt::Time));
    }
}
