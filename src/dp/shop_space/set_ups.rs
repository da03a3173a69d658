//! How dominance compares machines whose last families differ.

use super::word;
use crate::model::{Shop, Time};
use crate::windows::Lane;

/// Each family costs a word in every comparison. Beyond this many, those words cost more than they drop.
const MAX_FAMILIES: usize = 32;

/// A machine's words in the offer. All times are on its own clock.
pub(super) enum SetUps {
    /// Without changeovers: when it is free.
    None,
    /// For each of these families, which are all that it meets: when it could start an operation of that family.
    Few(Vec<usize>),
    /// When it is free, and its family counted from both ends, so that only equal families compare.
    Many,
}

impl SetUps {
    pub fn new(shop: &Shop, machine: usize) -> Self {
        if shop.family_count(machine) == 0 {
            return Self::None;
        }
        let mut families: Vec<_> = shop.modes_on(machine).map(|mode| shop.family(shop.op(mode))).collect();
        families.sort_unstable();
        families.dedup();
        if families.len() <= MAX_FAMILIES { Self::Few(families) } else { Self::Many }
    }

    pub fn word_count(&self) -> usize {
        match self {
            Self::None => 1,
            Self::Few(families) => families.len(),
            Self::Many => 3,
        }
    }

    /// The word before which no operation of a family starts, if it is the machine's next.
    pub fn word(&self, family: usize) -> usize {
        if let Self::Few(families) = self { families.partition_point(|&other| other < family) } else { 0 }
    }

    #[inline]
    pub fn write_offer<W: Lane>(
        &self,
        shop: &Shop,
        machine: usize,
        (free, last): (Time, Option<usize>),
        offer: &mut [W],
    ) {
        match self {
            Self::None => offer[0] = word(free),
            Self::Few(families) => {
                for (offer, &family) in offer.iter_mut().zip(families) {
                    *offer = word(free + shop.changeover(machine, last, family));
                }
            }
            Self::Many => {
                let number = last.map_or(0, |family| family + 1);
                offer.copy_from_slice(&[free, number as Time, (shop.family_count(machine) - number) as Time].map(word));
            }
        }
    }
}
