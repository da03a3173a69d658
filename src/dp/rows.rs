//! Flat storage for states, in pages that one stage hands on to the next but one.

use std::sync::{Arc, Mutex, PoisonError};

use crate::model::{Buffer, Halt, Limits, Word};

/// Small enough that each thread's part-filled page wastes little, large enough to lock rarely.
const PAGE_BYTES: usize = 1 << 16;

/// The pages of one pass that hold no states.
pub(super) struct Pool<W> {
    limits: Arc<Limits>,
    row_len: usize,
    /// A page holds `1 << shift` rows.
    shift: u32,
    free: Mutex<Vec<Buffer<W>>>,
}

impl<W: Word> Pool<W> {
    pub fn new(row_len: usize, limits: &Arc<Limits>) -> Arc<Self> {
        let shift = (PAGE_BYTES / (row_len * size_of::<W>())).max(1).ilog2();
        Arc::new(Self { limits: Arc::clone(limits), row_len, shift, free: Mutex::default() })
    }

    fn take(&self) -> Result<Buffer<W>, Halt> {
        let used = self.free.lock().unwrap_or_else(PoisonError::into_inner).pop();
        let mut page = used.unwrap_or_else(|| Buffer::new(&self.limits));
        page.clear();
        page.make_room(self.row_len << self.shift)?;
        Ok(page)
    }
}

/// Rows, each at a numbered slot.
pub(super) struct Rows<W> {
    pool: Arc<Pool<W>>,
    pages: Vec<Buffer<W>>,
    pushed: usize,
}

impl<W: Word> Rows<W> {
    pub fn new(pool: &Arc<Pool<W>>) -> Self {
        Self { pool: Arc::clone(pool), pages: Vec::new(), pushed: 0 }
    }

    /// Stores a row in the next slot.
    #[inline]
    pub fn push(&mut self, row: &[W]) -> Result<(), Halt> {
        let page = self.pushed >> self.pool.shift;
        if page == self.pages.len() {
            self.pages.push(self.pool.take()?);
        }
        self.pages[page].extend_from_slice(row);
        self.pushed += 1;
        Ok(())
    }

    #[inline]
    pub fn get(&self, slot: u32) -> &[W] {
        let (page, within) = (slot >> self.pool.shift, slot & ((1 << self.pool.shift) - 1));
        &self.pages[page as usize][within as usize * self.pool.row_len..][..self.pool.row_len]
    }

    /// Takes over the rows of `other`, and returns the slot that its first one now has.
    pub fn absorb(&mut self, other: &mut Self) -> Result<u32, Halt> {
        let first = self.pages.len() << self.pool.shift;
        self.pages.append(&mut other.pages);
        (self.pushed, other.pushed) = (self.pages.len() << self.pool.shift, 0);
        u32::try_from(self.pushed).map(|_| first as u32).map_err(|_| Halt::Memory)
    }
}

impl<W> Drop for Rows<W> {
    fn drop(&mut self) {
        self.pool.free.lock().unwrap_or_else(PoisonError::into_inner).append(&mut self.pages);
    }
}
