//! How dominance compares machines whose last families differ, and which operations shorten a changeover.

use crate::dp::space::word;
use crate::model::{Shop, Time};
use crate::timing::MachineState;
use crate::windows::{Lane, families_on};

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
        let families = families_on(shop, machine);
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
    pub fn write_offer<W: Lane>(&self, shop: &Shop, machine: usize, state: MachineState, offer: &mut [W]) {
        // As `MachineState::set_up`, with one look at the calendar for all families.
        let (free, last) = (shop.calendar(machine).worked(state.free), state.family);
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

/// With more families on a machine, its detours are estimated and not tried one by one.
const MAX_EXACT_FAMILIES: usize = 100;

/// By operation: whether on each of its machines it takes, with the changeovers to and from it, at
/// least as long as any changeover that it stands in the place of.
pub(super) fn removable_ops(shop: &Shop) -> Vec<bool> {
    let savings = shop.by_table(|machine| savings(shop, machine));
    let saves_nothing = |op: usize, mode: usize| {
        savings[shop.machine(mode)].get(shop.family(op)).is_none_or(|&saving| saving <= shop.duration(mode))
    };
    (0..shop.op_count()).map(|op| shop.modes(op).all(|mode| saves_nothing(op, mode))).collect()
}

/// By family: no changeover is longer by more than this than the two that lead through that family.
fn savings(shop: &Shop, machine: usize) -> Vec<Time> {
    let families = 0..shop.family_count(machine);
    let time = |from: usize, to: usize| shop.changeover(machine, Some(from), to);
    let most = |value: &dyn Fn(usize) -> Time| families.clone().map(value).max().unwrap_or(0);
    if families.len() > MAX_EXACT_FAMILIES {
        let longest: Vec<_> = families.clone().map(|from| most(&|to| time(from, to))).collect();
        return families.clone().map(|via| most(&|from| longest[from] - time(from, via))).collect();
    }
    let saving = |from, via, to| (time(from, to) - time(from, via)).saturating_sub(time(via, to));
    families.clone().map(|via| most(&|from| most(&|to| saving(from, via, to)))).collect()
}
