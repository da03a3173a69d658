//! AVX2 and AVX-512 vectors, chosen at run time.

use std::arch::x86_64::*;

use super::lanes::{self, Machine, Scratch};
use super::vector::{Arithmetic, ONE, Vector, inline_unsafe};
use crate::windows::Lift;

/// # Safety
/// As [`lanes::filter`], on a processor that runs `Vectors::Avx2`.
#[target_feature(enable = "avx2,popcnt,bmi1")]
pub unsafe fn filter_avx2<V: Vector>(
    scratch: &mut Scratch<V::Word>,
    machine: Machine<V::Word>,
    lifts: &mut Vec<Lift<V::Word>>,
) -> bool {
    // SAFETY: the contract is the caller's.
    unsafe { lanes::filter::<V>(scratch, machine, lifts) }
}

/// # Safety
/// As [`lanes::filter`], on a processor that runs `Vectors::Avx512`.
#[target_feature(enable = "avx512f,avx512bw,popcnt,bmi1")]
pub unsafe fn filter_avx512<V: Vector>(
    scratch: &mut Scratch<V::Word>,
    machine: Machine<V::Word>,
    lifts: &mut Vec<Lift<V::Word>>,
) -> bool {
    // SAFETY: the contract is the caller's.
    unsafe { lanes::filter::<V>(scratch, machine, lifts) }
}

#[inline]
#[target_feature(enable = "avx2")]
fn quotients(parts: __m256i, wholes: __m256i) -> __m256i {
    let scaled = _mm256_mul_ps(_mm256_cvtepi32_ps(parts), _mm256_set1_ps(ONE));
    _mm256_cvttps_epi32(_mm256_div_ps(scaled, _mm256_cvtepi32_ps(wholes)))
}

impl Arithmetic for I16x16 {
    inline_unsafe! {
        fn mul_high(self, other: Self) -> Self { Self(_mm256_mulhi_epi16(self.0, other.0)) }
        fn fraction_of(self, whole: Self) -> Self {
            let zero = _mm256_setzero_si256();
            let low = quotients(_mm256_unpacklo_epi16(self.0, zero), _mm256_unpacklo_epi16(whole.0, zero));
            let high = quotients(_mm256_unpackhi_epi16(self.0, zero), _mm256_unpackhi_epi16(whole.0, zero));
            Self(_mm256_packs_epi32(low, high))
        }
        fn dot(self, other: Self, shift: i32) -> i32 {
            let pairs = _mm256_sra_epi32(_mm256_madd_epi16(self.0, other.0), _mm_cvtsi32_si128(shift));
            let halves = _mm_add_epi32(_mm256_castsi256_si128(pairs), _mm256_extracti128_si256::<1>(pairs));
            bytemuck::cast::<_, wide::i32x4>(halves).reduce_add()
        }
    }
}

macro_rules! avx2 {
    ($name:ident, $word:ty, $lanes:literal, $splat:ident, $add:ident, $sub:ident, $max:ident, $min:ident, $gt:ident, $eq:ident,
     pair: |$from:ident| $pair:expr, swap: |$vector:ident| $swap:expr, first_bytes: $first_bytes:literal) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name(__m256i);

        impl Vector for $name {
            type Word = $word;
            type Mask = __m256i;
            const LANES: usize = $lanes;
            const BITS_PER_LANE: usize = size_of::<$word>();

            inline_unsafe! {
                fn splat(word: $word) -> Self { Self($splat(word)) }
                fn pair($from: *const $word) -> Self { Self($pair) }
                fn swap(self) -> Self { let $vector = self.0; Self($swap) }
                fn add(self, other: Self) -> Self { Self($add(self.0, other.0)) }
                fn sub(self, other: Self) -> Self { Self($sub(self.0, other.0)) }
                fn max(self, other: Self) -> Self { Self($max(self.0, other.0)) }
                fn min(self, other: Self) -> Self { Self($min(self.0, other.0)) }
                fn gt(self, other: Self) -> __m256i { $gt(self.0, other.0) }
                fn eq(self, other: Self) -> __m256i { $eq(self.0, other.0) }
                fn gt_apart(self, other: Self, a: Self, b: Self) -> __m256i { _mm256_andnot_si256(a.eq(b), self.gt(other)) }
                fn and(a: __m256i, b: __m256i) -> __m256i { _mm256_and_si256(a, b) }
                fn select(mask: __m256i, set: Self, clear: Self) -> Self { Self(_mm256_blendv_epi8(clear.0, set.0, mask)) }
                fn add_if(self, mask: __m256i, other: Self) -> Self { self.add(Self(Self::and(mask, other.0))) }
                fn max_if(self, mask: __m256i, other: Self) -> Self { self.max(Self(Self::and(mask, other.0))) }
                fn bits(mask: __m256i) -> u32 { _mm256_movemask_epi8(mask) as u32 & $first_bytes }
            }
        }
    };
}

#[inline]
#[target_feature(enable = "avx2")]
fn max_epi64(a: __m256i, b: __m256i) -> __m256i {
    _mm256_blendv_epi8(b, a, _mm256_cmpgt_epi64(a, b))
}

#[inline]
#[target_feature(enable = "avx2")]
fn min_epi64(a: __m256i, b: __m256i) -> __m256i {
    _mm256_blendv_epi8(a, b, _mm256_cmpgt_epi64(a, b))
}

avx2!(I16x16, i16, 16, _mm256_set1_epi16, _mm256_add_epi16, _mm256_sub_epi16,
    _mm256_max_epi16, _mm256_min_epi16, _mm256_cmpgt_epi16, _mm256_cmpeq_epi16,
    pair: |from| _mm256_set1_epi32(from.cast::<i32>().read_unaligned()),
    swap: |v| _mm256_or_si256(_mm256_slli_epi32::<16>(v), _mm256_srli_epi32::<16>(v)),
    first_bytes: 0x5555_5555);
avx2!(I32x8, i32, 8, _mm256_set1_epi32, _mm256_add_epi32, _mm256_sub_epi32,
    _mm256_max_epi32, _mm256_min_epi32, _mm256_cmpgt_epi32, _mm256_cmpeq_epi32,
    pair: |from| _mm256_set1_epi64x(from.cast::<i64>().read_unaligned()),
    swap: |v| _mm256_shuffle_epi32::<0b10_11_00_01>(v),
    first_bytes: 0x1111_1111);
avx2!(I64x4, i64, 4, _mm256_set1_epi64x, _mm256_add_epi64, _mm256_sub_epi64,
    max_epi64, min_epi64, _mm256_cmpgt_epi64, _mm256_cmpeq_epi64,
    pair: |from| _mm256_broadcastsi128_si256(_mm_loadu_si128(from.cast())),
    swap: |v| _mm256_shuffle_epi32::<0b01_00_11_10>(v),
    first_bytes: 0x0101_0101);

macro_rules! avx512 {
    ($name:ident, $word:ty, $mask:ty, $splat:ident, $add:ident, $sub:ident, $max:ident, $min:ident,
     $gt:ident, $eq:ident, $gt_if:ident, $blend:ident, $permute:ident,
     pair: |$from:ident| $pair:expr, swap: |$vector:ident| $swap:expr) => {
        #[derive(Clone, Copy)]
        #[repr(transparent)]
        pub struct $name(__m512i);

        impl Vector for $name {
            type Word = $word;
            type Mask = $mask;
            const LANES: usize = <$mask>::BITS as usize;
            const PERMUTES: bool = true;

            inline_unsafe! {
                fn splat(word: $word) -> Self { Self($splat(word)) }
                fn pair($from: *const $word) -> Self { Self($pair) }
                fn swap(self) -> Self { let $vector = self.0; Self($swap) }
                fn permute(self, from: Self) -> Self { Self($permute(from.0, self.0)) }
                fn add(self, other: Self) -> Self { Self($add(self.0, other.0)) }
                fn sub(self, other: Self) -> Self { Self($sub(self.0, other.0)) }
                fn max(self, other: Self) -> Self { Self($max(self.0, other.0)) }
                fn min(self, other: Self) -> Self { Self($min(self.0, other.0)) }
                fn gt(self, other: Self) -> $mask { $gt(self.0, other.0) }
                fn eq(self, other: Self) -> $mask { $eq(self.0, other.0) }
                fn gt_apart(self, other: Self, a: Self, b: Self) -> $mask { $gt_if(!a.eq(b), self.0, other.0) }
                fn and(a: $mask, b: $mask) -> $mask { a & b }
                fn select(mask: $mask, set: Self, clear: Self) -> Self { Self($blend(mask, clear.0, set.0)) }
                fn add_if(self, mask: $mask, other: Self) -> Self { Self::select(mask, self.add(other), self) }
                fn max_if(self, mask: $mask, other: Self) -> Self { Self::select(mask, self.max(other), self) }
                fn bits(mask: $mask) -> u32 { mask.into() }
            }
        }
    };
}

avx512!(I16x32, i16, __mmask32, _mm512_set1_epi16, _mm512_add_epi16, _mm512_sub_epi16,
    _mm512_max_epi16, _mm512_min_epi16, _mm512_cmpgt_epi16_mask, _mm512_cmpeq_epi16_mask,
    _mm512_mask_cmpgt_epi16_mask, _mm512_mask_blend_epi16, _mm512_permutexvar_epi16,
    pair: |from| _mm512_set1_epi32(from.cast::<i32>().read_unaligned()),
    swap: |v| _mm512_rol_epi32::<16>(v));
avx512!(I32x16, i32, __mmask16, _mm512_set1_epi32, _mm512_add_epi32, _mm512_sub_epi32,
    _mm512_max_epi32, _mm512_min_epi32, _mm512_cmpgt_epi32_mask, _mm512_cmpeq_epi32_mask,
    _mm512_mask_cmpgt_epi32_mask, _mm512_mask_blend_epi32, _mm512_permutexvar_epi32,
    pair: |from| _mm512_set1_epi64(from.cast::<i64>().read_unaligned()),
    swap: |v| _mm512_rol_epi64::<32>(v));
avx512!(I64x8, i64, __mmask8, _mm512_set1_epi64, _mm512_add_epi64, _mm512_sub_epi64,
    _mm512_max_epi64, _mm512_min_epi64, _mm512_cmpgt_epi64_mask, _mm512_cmpeq_epi64_mask,
    _mm512_mask_cmpgt_epi64_mask, _mm512_mask_blend_epi64, _mm512_permutexvar_epi64,
    pair: |from| _mm512_broadcast_i32x4(_mm_loadu_si128(from.cast())),
    swap: |v| _mm512_shuffle_epi32::<0b01_00_11_10>(v));
