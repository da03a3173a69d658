//! The vector operations that the kernels need, their levels, and their baseline form.

use bytemuck::cast;

use crate::model::Word;

/// The instructions that the filter runs on. All give the same windows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Vectors {
    /// No vectors: the plain filter.
    Scalar,
    /// What the whole architecture has: SSE2 on x86-64, NEON on ARM, portable code elsewhere.
    Baseline,
    Avx2,
    Avx512,
}

impl Vectors {
    /// Those that this processor runs, widest first.
    pub fn available() -> impl Iterator<Item = Self> {
        [Self::Avx512, Self::Avx2, Self::Baseline, Self::Scalar].into_iter().filter(|vectors| vectors.runs_here())
    }

    pub fn widest() -> Self {
        Self::available().next().unwrap_or(Self::Baseline)
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::Scalar => "scalar",
            Self::Baseline => "baseline",
            Self::Avx2 => "avx2",
            Self::Avx512 => "avx512",
        }
    }

    pub(super) fn runs_here(self) -> bool {
        match self {
            #[cfg(target_arch = "x86_64")]
            Self::Avx2 => {
                is_x86_feature_detected!("avx2")
                    && is_x86_feature_detected!("popcnt")
                    && is_x86_feature_detected!("bmi1")
            }
            #[cfg(target_arch = "x86_64")]
            Self::Avx512 => {
                Self::Avx2.runs_here() && is_x86_feature_detected!("avx512f") && is_x86_feature_detected!("avx512bw")
            }
            _ => self <= Self::Baseline,
        }
    }
}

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

/// The bits after the point of a quotient.
pub const FRACTION_BITS: i32 = 15;
pub const ONE: f32 = (1 << FRACTION_BITS) as f32;

/// A vector that can also multiply and divide.
///
/// # Safety
/// As for [`Vector`].
pub trait Arithmetic: Vector<Word = i16> {
    /// The upper 16 bits of each product.
    unsafe fn mul_high(self, other: Self) -> Self;
    /// Each quotient times [`ONE`], rounded towards zero, and at most the largest word.
    unsafe fn fraction_of(self, whole: Self) -> Self;
    /// The sum of the products, rounded down to whole units of `2^shift` for each pair of lanes.
    unsafe fn dot(self, other: Self, shift: i32) -> i32;
}

impl Arithmetic for wide::i16x8 {
    inline_unsafe! {
        fn mul_high(self, other: Self) -> Self { Self::mul_keep_high(self, other) }
        fn fraction_of(self, whole: Self) -> Self {
            let [part, whole] = [self, whole].map(|words| wide::i32x8::from_i16x8(words).round_float());
            Self::from_i32x8_saturate((part * wide::f32x8::splat(ONE) / whole).fast_trunc_int())
        }
        fn dot(self, other: Self, shift: i32) -> i32 { (wide::i16x8::dot(self, other) >> shift).reduce_add() }
    }
}
