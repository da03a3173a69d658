//! The vector operations that the filter needs, and their baseline form.

use bytemuck::cast;

use crate::model::Word;

/// A native vector of words. Lanes come in pairs: an operation's head side, then its tail side.
/// Arithmetic wraps, because lanes past a machine's end hold arbitrary values.
///
/// # Safety
/// Every method needs a processor with the vector's instructions, and a pointer that is valid for
/// the words it reads or writes. No alignment is needed beyond the word's.
pub trait Vector: Copy {
    type Word: Word;
    type Mask: Copy;
    const LANES: usize;
    /// Whether [`permute`](Self::permute) is one instruction.
    const PERMUTES: bool = false;
    /// How many bits [`bits`](Self::bits) spends on a lane. Only the lowest of them is set.
    const BITS_PER_LANE: usize = 1;

    #[inline(always)]
    unsafe fn load(from: *const Self::Word) -> Self {
        // SAFETY: the caller vouches for a whole vector at `from`.
        unsafe { from.cast::<Self>().read_unaligned() }
    }

    #[inline(always)]
    unsafe fn store(self, to: *mut Self::Word) {
        // SAFETY: the caller vouches for a whole vector at `to`.
        unsafe { to.cast::<Self>().write_unaligned(self) }
    }

    /// Lane `i` of the result is lane `from[i]`.
    #[inline(always)]
    unsafe fn permute(self, _from: Self) -> Self {
        unreachable!("this vector does not permute")
    }

    unsafe fn splat(word: Self::Word) -> Self;
    /// The two words at `from`, in every pair of lanes.
    unsafe fn pair(from: *const Self::Word) -> Self;
    /// Swaps the lanes of each pair.
    unsafe fn swap(self) -> Self;
    unsafe fn add(self, other: Self) -> Self;
    unsafe fn sub(self, other: Self) -> Self;
    unsafe fn max(self, other: Self) -> Self;
    unsafe fn min(self, other: Self) -> Self;
    unsafe fn gt(self, other: Self) -> Self::Mask;
    unsafe fn eq(self, other: Self) -> Self::Mask;
    /// `self > other`, in the lanes where `a` and `b` differ.
    unsafe fn gt_apart(self, other: Self, a: Self, b: Self) -> Self::Mask;
    unsafe fn and(a: Self::Mask, b: Self::Mask) -> Self::Mask;
    unsafe fn select(mask: Self::Mask, set: Self, clear: Self) -> Self;
    /// `self + other` where the mask is set, else `self`.
    unsafe fn add_if(self, mask: Self::Mask, other: Self) -> Self;
    /// The larger of the two where the mask is set, else `self`. Neither may be negative.
    unsafe fn max_if(self, mask: Self::Mask, other: Self) -> Self;
    unsafe fn bits(mask: Self::Mask) -> u32;
}

macro_rules! baseline {
    ($vector:ty, $word:ty, $lanes:literal) => {
        impl Vector for $vector {
            type Word = $word;
            type Mask = Self;
            const LANES: usize = $lanes;

            inline_unsafe! {
                fn splat(word: $word) -> Self { <$vector>::splat(word) }
                fn pair(from: *const $word) -> Self { cast([from.cast::<[$word; 2]>().read(); $lanes / 2]) }
                fn swap(self) -> Self {
                    let lanes = self.to_array();
                    Self::new(std::array::from_fn(|lane| lanes[lane ^ 1]))
                }
                fn add(self, other: Self) -> Self { self + other }
                fn sub(self, other: Self) -> Self { self - other }
                fn max(self, other: Self) -> Self { <$vector>::max(self, other) }
                fn min(self, other: Self) -> Self { <$vector>::min(self, other) }
                fn gt(self, other: Self) -> Self { self.simd_gt(other) }
                fn eq(self, other: Self) -> Self { self.simd_eq(other) }
                fn gt_apart(self, other: Self, a: Self, b: Self) -> Self { self.simd_gt(other) & !a.simd_eq(b) }
                fn and(a: Self, b: Self) -> Self { a & b }
                fn select(mask: Self, set: Self, clear: Self) -> Self { mask.select(set, clear) }
                fn add_if(self, mask: Self, other: Self) -> Self { self + (mask & other) }
                fn max_if(self, mask: Self, other: Self) -> Self { <$vector>::max(self, mask & other) }
                fn bits(mask: Self) -> u32 { mask.to_bitmask() }
            }
        }
    };
}

/// Writes methods of [`Vector`]. Their bodies rely on the trait's safety contract alone.
macro_rules! inline_unsafe {
    ($(fn $name:ident($($arguments:tt)*) -> $result:ty $body:block)*) => {$(
        #[inline(always)]
        #[allow(unused_unsafe)]
        unsafe fn $name($($arguments)*) -> $result {
            // SAFETY: the caller vouches for the instructions and for any pointer.
            unsafe { $body }
        }
    )*};
}
pub(super) use inline_unsafe;

baseline!(wide::i16x8, i16, 8);
baseline!(wide::i32x4, i32, 4);
baseline!(wide::i64x2, i64, 2);
