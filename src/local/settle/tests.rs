use std::sync::Arc;

use fastrand::Rng;

use super::plan::{Goal, Plan};
use super::proposals::propose;
use super::{Settling, Slot};
use crate::model::shop_testing::{random_schedule, random_shop};
use crate::model::{Shop, ShopSchedule};
use crate::timing::build_held;

/// The slots of another schedule, some of them later and some missing.
fn old_plan(rng: &mut Rng, shop: &Shop) -> (Vec<Option<Slot>>, ShopSchedule) {
    let old = random_schedule(rng, shop);
    let slot = |op: usize| {
        let slot = Slot { machine: shop.machine(old.modes[op]), start: old.starts[op] + rng.i64(0..3) };
        (rng.u8(..8) > 0).then_some(slot)
    };
    ((0..shop.op_count()).map(slot).collect(), old)
}

#[test]
fn changes_and_their_undoing_give_the_times_of_a_fresh_start() {
    for seed in 0..300 {
        let mut rng = Rng::with_seed(seed);
        let shop = Arc::new(random_shop(&mut rng, 5, 3));
        let (old, schedule) = old_plan(&mut rng, &shop);
        let goal = Arc::new(Goal { shop: Arc::clone(&shop), old, cap: schedule.objective, time_scale: 3.0 });
        let mut plan = Plan::new(&goal, &schedule.sequence, |op| op % 2 == 0);
        for _ in 0..shop.op_count() * 10 {
            propose(&mut plan, &mut rng);
            let (gives_up, is_good) = (rng.u8(..5) == 0, rng.bool());
            plan.attempt(|_| gives_up, |_| is_good);
            let sequence: Vec<_> = plan.graph.sequence().collect();
            let fresh = Plan::new(&goal, &sequence, |op| plan.choices[op].waits);
            assert_eq!(plan.choices, fresh.choices, "{seed}");
            assert_eq!(plan.totals.distance, fresh.totals.distance, "{seed}");
            let timed = build_held(&shop, sequence, |op| goal.hold(op, plan.choices[op].waits));
            assert!((0..shop.op_count()).all(|op| timed.ends[op] == plan.end(op)), "{seed}");
            assert_eq!(plan.excess() > 0, timed.objective > goal.cap, "{seed}");
        }
    }
}

#[test]
fn the_best_is_feasible_and_no_worse_at_any_time() {
    for seed in 0..500 {
        let mut rng = Rng::with_seed(seed);
        let shop = Arc::new(random_shop(&mut rng, 5, 3));
        let ((old, order), given) = (old_plan(&mut rng, &shop), random_schedule(&mut rng, &shop));
        let mut settling = Settling::new(shop, old, order.sequence, given, seed);
        for _ in 0..4 {
            assert_eq!(settling.best().err(), None, "{seed}");
            settling.advance(1000);
        }
    }
}
