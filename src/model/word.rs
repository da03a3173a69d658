//! The integer in which an engine stores times: the narrowest that the instance allows.

use std::fmt::Debug;
use std::ops::{Add, BitOr, Sub};

use bytemuck::Pod;

use super::Time;

/// The words in a [`Word::Pack`].
pub const PACK: usize = 8;

/// A stored time. Every real value is below [`FAR`](Self::FAR), so any two add up without overflow.
pub trait Word: Pod + Ord + Debug + Send + Sync + Add<Output = Self> + Sub<Output = Self> {
    const ZERO: Self;
    const ONE: Self;
    /// Later than any real time. It marks what is finished or absent.
    const FAR: Self;

    /// [`PACK`] words in the vectors that every processor of the architecture has.
    type Pack: Pod + Add<Output = Self::Pack> + BitOr<Output = Self::Pack>;

    /// Holds the sum of any row of words.
    type Sum: Copy + Ord + Send + Sync;

    fn of(time: Time) -> Self;
    fn time(self) -> Time;
    fn float(self) -> f32;
    fn pack_min(a: Self::Pack, b: Self::Pack) -> Self::Pack;
    fn splat(self) -> Self::Pack;

    /// Whether no word of `a` is above the same word of `b`.
    fn all_at_most(a: &[[Self; PACK]], b: &[[Self; PACK]]) -> bool;

    fn total(words: &[Self]) -> Self::Sum;

    /// The first of `vectors` that is nowhere above `limit`. Each is as long as `limit`, in whole packs.
    #[inline(always)]
    fn first_at_most(vectors: &[Self], limit: &[Self]) -> Option<usize> {
        let (vectors, limit) = (vectors.as_chunks::<PACK>().0, limit.as_chunks::<PACK>().0);
        let search =
            |packs: usize| vectors.chunks_exact(packs).position(|vector| Self::all_at_most(vector, &limit[..packs]));
        // With a constant length the limit stays in registers.
        match limit.len() {
            2 => search(2),
            3 => search(3),
            4 => search(4),
            packs => search(packs),
        }
    }

    #[inline(always)]
    fn pack(words: &[Self; PACK]) -> Self::Pack {
        bytemuck::pod_read_unaligned(bytemuck::cast_slice(words))
    }

    #[inline(always)]
    fn unpack(pack: Self::Pack) -> [Self; PACK] {
        bytemuck::pod_read_unaligned(bytemuck::bytes_of(&pack))
    }

    #[inline(always)]
    fn index(self) -> usize {
        self.time() as usize
    }
}

macro_rules! word {
    ($word:ty, $pack:ty, $sum:ty) => {
        impl Word for $word {
            const ZERO: Self = 0;
            const ONE: Self = 1;
            const FAR: Self = <$word>::MAX / 2;
            type Pack = $pack;
            type Sum = $sum;

            #[inline(always)]
            fn of(time: Time) -> Self {
                debug_assert!(Self::try_from(time).is_ok());
                time as Self
            }

            #[inline(always)]
            fn time(self) -> Time {
                self.into()
            }

            #[inline(always)]
            fn float(self) -> f32 {
                self as f32
            }

            #[inline(always)]
            fn pack_min(a: $pack, b: $pack) -> $pack {
                a.min(b)
            }

            #[inline(always)]
            fn splat(self) -> $pack {
                <$pack>::splat(self)
            }

            #[inline(always)]
            fn all_at_most(a: &[[Self; PACK]], b: &[[Self; PACK]]) -> bool {
                let packs = a.iter().zip(b);
                packs.fold(<$pack>::splat(0), |above, (a, b)| above | Self::pack(a).simd_gt(Self::pack(b))).none()
            }

            #[inline(always)]
            fn total(words: &[Self]) -> $sum {
                words.iter().map(|&word| <$sum>::from(word)).sum()
            }
        }
    };
}

word!(i16, wide::i16x8, i64);
word!(i32, wide::i32x8, i64);
word!(i64, wide::i64x8, i128);

/// Evaluates `$body` with `$word` as the narrowest [`Word`] that holds values up to `$largest`.
macro_rules! with_word {
    ($largest:expr, $word:ident => $body:expr) => {{
        use $crate::model::Word as _;
        let largest: $crate::model::Time = $largest;
        if largest < i16::FAR.time() {
            type $word = i16;
            $body
        } else if largest < i32::FAR.time() {
            type $word = i32;
            $body
        } else {
            type $word = i64;
            $body
        }
    }};
}
pub(crate) use with_word;
