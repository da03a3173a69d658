//! The checks of one machine or group that are too dear for any windows but those of the root.

use super::effort::Effort;
use super::layout::{ShopLayout, WINDOWS};
use super::packing::Packing;
use super::tours::lacks_time;
use crate::model::{Limits, Shop, Word};

/// Whether the checks can tell anything. Under a sum the deadlines are far too loose for them.
pub fn has_bottleneck_checks(shop: &Shop) -> bool {
    !shop.objective().is_sum() && shop.keeps(WINDOWS) && (shop.has_changeovers() || shop.has_choice())
}

/// Whether settled windows are refuted by a machine's changeovers or a group's loads, and the steps that this took.
/// Each of the two may take `steps`, of about a nanosecond.
pub fn refuted_by_a_bottleneck<W: Word>(
    layout: &ShopLayout<W>,
    windows: &[W],
    steps: usize,
    limits: &Limits,
) -> (bool, usize) {
    let (shop, [mut touring, mut packing]) = (layout.shop, [(); 2].map(|()| Effort::new(steps, limits)));
    let mut groups = layout.groups.iter().filter(|group| group.machines.len() > 1);
    let is_refuted = steps > 0
        && has_bottleneck_checks(shop)
        && ((0..shop.machine_count()).any(|machine| lacks_time(layout, windows, machine, &mut touring))
            || groups.any(|group| {
                packing.take(50 * group.ops.len()) && Packing::new(group, layout, windows).is_impossible(&mut packing)
            }));
    (is_refuted, 2 * steps - touring.left - packing.left)
}
