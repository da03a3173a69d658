//! The one-machine filter: detectable precedences, not-last and edge finding, from both sides.
//!
//! `plain` defines it, and `lanes` computes the same over any [`Vector`](vector::Vector).
//! All of the crate's `unsafe` is in this folder.
#![allow(unsafe_code)]

mod lanes;
pub(super) mod plain;
mod room;
#[cfg(test)]
pub(super) mod testing;
mod vector;
#[cfg(target_arch = "x86_64")]
mod x86;

pub(super) use self::lanes::{MAX_OPS, OVERREAD};
use self::lanes::{Machine, Scratch};
pub use self::room::RoomMeter;
pub use self::vector::Vectors;
use super::Lift;
use crate::model::Word;

/// A filter. The caller vouches that the processor runs it and for what [`Machine`] requires.
type Filter<W> = unsafe fn(&mut Scratch<W>, Machine<W>, &mut Vec<Lift<W>>) -> bool;

/// A [`Word`] that has kernels.
pub trait Lane: Word {
    #[doc(hidden)]
    fn filter(vectors: Vectors) -> Filter<Self>;
}

macro_rules! lane {
    ($word:ty, $baseline:ty, $avx2:ident, $avx512:ident) => {
        impl Lane for $word {
            fn filter(vectors: Vectors) -> Filter<Self> {
                match vectors {
                    #[cfg(target_arch = "x86_64")]
                    Vectors::Avx512 => x86::filter_avx512::<x86::$avx512>,
                    #[cfg(target_arch = "x86_64")]
                    Vectors::Avx2 => x86::filter_avx2::<x86::$avx2>,
                    Vectors::Scalar => |_, machine, lifts| plain::filter(machine, lifts),
                    _ => lanes::filter::<$baseline>,
                }
            }
        }
    };
}

lane!(i16, wide::i16x8, I16x16, I16x32);
lane!(i32, wide::i32x4, I32x8, I32x16);
lane!(i64, wide::i64x2, I64x4, I64x8);

/// The filter for one kind of vector, with its buffers.
pub(super) struct Kernel<W: Lane> {
    filter: Filter<W>,
    scratch: Box<Scratch<W>>,
}

impl<W: Lane> Kernel<W> {
    pub fn new(vectors: Vectors) -> Self {
        assert!(vectors.runs_here(), "this processor has no {}", vectors.name());
        Self { filter: W::filter(vectors), scratch: Scratch::new() }
    }

    /// Filters the machine whose `count` operations begin `cells` and `durations`, and adds the
    /// cells that must rise to `lifts`. Returns `false` if the machine is overloaded.
    ///
    /// Every open window must hold its operation, and the durations must sum to below [`Word::FAR`].
    /// An optional operation has the complement of its duration, which is negative.
    #[inline]
    pub fn filter(&mut self, cells: &[W], durations: &[W], count: usize, target: W, lifts: &mut Vec<Lift<W>>) -> bool {
        assert!(count <= MAX_OPS && cells.len().min(durations.len()) >= 2 * count + OVERREAD);
        // SAFETY: `new` checked the processor, and the line above checks the lengths.
        unsafe { (self.filter)(&mut self.scratch, Machine { cells, durations, count, target }, lifts) }
    }
}

#[cfg(test)]
mod tests {
    use super::testing::{apply, random_machine};
    use super::*;

    fn vectors_agree_with_the_plain_filter<W: Lane>() {
        let mut kernels: Vec<_> = Vectors::available().map(Kernel::<W>::new).collect();
        let (mut lifted, mut refuted) = (0, 0);
        for seed in 0..4000 {
            let (cells, mut durations, count, target) = random_machine::<W>(seed, MAX_OPS);
            for optional in durations.chunks_mut(2).step_by(3).filter(|_| seed % 3 == 0) {
                optional.fill(W::of(!optional[0].time()));
            }
            let results = kernels.iter_mut().map(|kernel| {
                let mut lifts = Vec::new();
                kernel.filter(&cells, &durations, count, target, &mut lifts).then(|| apply(&cells, &lifts))
            });
            let results: Vec<_> = results.collect();
            assert!(results.iter().all(|result| *result == results[0]), "seed {seed}: {cells:?} {results:?}");
            lifted += usize::from(results[0].as_ref().is_some_and(|after| *after != cells));
            refuted += usize::from(results[0].is_none());
        }
        assert!(lifted > 400 && refuted > 100, "{lifted} lifted, {refuted} refuted");
    }

    #[test]
    fn in_16_bits() {
        vectors_agree_with_the_plain_filter::<i16>();
    }

    #[test]
    fn in_32_bits() {
        vectors_agree_with_the_plain_filter::<i32>();
    }

    #[test]
    fn in_64_bits() {
        vectors_agree_with_the_plain_filter::<i64>();
    }
}
