//! Whether the work that cannot leave a group can be shared out among its machines.
//!
//! Give each operation any value. If all of them fit, each machine holds some, so their total value is at most the
//! sum of the most that each machine can hold. The values come first from weights on the machines, where a machine
//! holds its weight for each unit of time. Then they move singly, and each machine holds a knapsack of whole operations.

use super::effort::Effort;
use super::groups::Group;
use super::layout::ShopLayout;
use crate::model::{Time, Word};

/// The rounds of the weights and of the values, and for each the first step and its factor from round to round.
/// The steps end at under a hundredth of the first. That bounds 40 orders on 5 unrelated machines exactly.
const WEIGHING: (usize, f64, f64) = (150, 0.3, 0.96);
const VALUING: (usize, f64, f64) = (1000, 0.03, 0.995);

/// The most cells of all knapsacks' tables in one round. They take 4 bytes each.
const MAX_CELLS: usize = 1 << 19;

/// Values are whole numbers of about this sum, so that a knapsack is exact.
const TOTAL_VALUE: f64 = (1 << 28) as f64;

pub(super) struct Packing {
    /// By operation: each machine that is open to it, by its place in the group, and the duration there.
    ops: Vec<Vec<(usize, Time)>>,
    /// By machine: the time between the least head and the least tail there, as far as durations can add up to it.
    rooms: Vec<Time>,
}

impl Packing {
    pub fn new<W: Word>(group: &Group, layout: &ShopLayout<W>, windows: &[W]) -> Self {
        let shop = layout.shop;
        let mut machines = vec![([layout.top; 2], 0); group.machines.len()];
        let mut take = |mode: usize| {
            let place = group.machines.partition_point(|&machine| machine < shop.machine(mode));
            let (margins, unit) = &mut machines[place];
            *margins = [0, 1].map(|side| margins[side].min(windows[layout.window(mode) + side].time()));
            *unit = common_divisor(*unit, shop.duration(mode));
            (place, shop.duration(mode))
        };
        let open = |op: usize| shop.modes(op).filter(|&mode| layout.is_open(windows, mode));
        let ops = group.ops.iter().map(|&op| open(op).map(&mut take).collect()).collect();
        let room = |([head, tail], unit): ([Time; 2], Time)| (layout.top - head - tail).max(0) / unit.max(1) * unit;
        Self { ops, rooms: machines.into_iter().map(room).collect() }
    }

    /// It gives up once the effort is spent.
    pub fn is_impossible(&self, effort: &mut Effort) -> bool {
        let modes: usize = self.ops.iter().map(Vec::len).sum();
        let (mut weights, mut step, mut best) = (vec![1.0; self.rooms.len()], WEIGHING.1, (0.0, Vec::new()));
        for _ in 0..WEIGHING.0 {
            if !effort.take(6 * modes) {
                return false;
            }
            let (values, loads) = self.cheapest(&weights);
            if loads.iter().zip(&self.rooms).all(|(load, room)| load <= room) {
                return false;
            }
            let held: f64 = weights.iter().zip(&self.rooms).map(|(weight, &room)| weight * room as f64).sum();
            let fullness = values.iter().sum::<f64>() / held;
            // Rounding errors are far below this.
            if fullness > 1.0 + 1e-8 {
                return true;
            }
            for ((weight, load), &room) in weights.iter_mut().zip(loads).zip(&self.rooms) {
                *weight *= (step * (load as f64 / fullness.max(0.01) / room.max(1) as f64 - 1.0).min(1.0)).exp();
            }
            (step, best) = (step * WEIGHING.2, if fullness > best.0 { (fullness, values) } else { best });
        }
        // Whole operations waste less than one of them on each machine.
        let is_tight = best.0 * (self.ops.len() + self.rooms.len()) as f64 > self.ops.len() as f64;
        is_tight && self.overflows_knapsacks(best.1, effort)
    }

    /// Each operation's least weighted duration, and the machines' loads if each goes there.
    fn cheapest(&self, weights: &[f64]) -> (Vec<f64>, Vec<Time>) {
        let mut loads = vec![0; self.rooms.len()];
        let value = |&(machine, duration): &(usize, Time)| weights[machine] * duration as f64;
        let place = |modes: &Vec<(usize, Time)>| {
            let cheapest = modes.iter().min_by(|a, b| value(a).total_cmp(&value(b)));
            cheapest.inspect(|&&(machine, duration)| loads[machine] += duration).map_or(0.0, value)
        };
        (self.ops.iter().map(place).collect(), loads)
    }

    fn overflows_knapsacks(&self, mut values: Vec<f64>, effort: &mut Effort) -> bool {
        // What fits still does with all times rounded down to a coarser unit.
        let rooms = self.ops.iter().flatten().map(|&(machine, _)| self.rooms[machine] as f64);
        let unit = (rooms.sum::<f64>() / MAX_CELLS as f64) as Time + 1;
        let mut items = vec![Vec::new(); self.rooms.len()];
        for (op, modes) in self.ops.iter().enumerate() {
            modes.iter().for_each(|&(machine, duration)| items[machine].push((op, (duration / unit) as usize)));
        }
        let (mut table, mut direction, mut step) = (Vec::new(), vec![0.0; values.len()], VALUING.1);
        for _ in 0..VALUING.0.min(25 * values.len()) {
            let total: f64 = values.iter().sum();
            let whole: Vec<_> = values.iter().map(|value| (value / total * TOTAL_VALUE) as i32).collect();
            let (mut excess, mut times_held) =
                (whole.iter().map(|&value| i64::from(value)).sum::<i64>(), vec![0; whole.len()]);
            for (items, room) in items.iter().zip(&self.rooms).filter(|(items, _)| !items.is_empty()) {
                let room = (room / unit) as usize;
                if !effort.take(items.len() * (room / 3 + 32)) {
                    return false;
                }
                excess -= i64::from(fill_knapsack(items, &whole, room, &mut table, &mut times_held));
            }
            if excess > 0 || times_held.iter().all(|&times| times > 0) {
                return excess > 0;
            }
            for ((value, own), times) in values.iter_mut().zip(&mut direction).zip(times_held) {
                *own = *own / 2.0 + f64::from(1 - times) / 2.0;
                *value *= (step * *own).exp();
            }
            step *= VALUING.2;
        }
        false
    }
}

/// The most value that fits in `room`. An item is an operation and its size, and those that are taken are counted.
fn fill_knapsack(
    items: &[(usize, usize)],
    values: &[i32],
    room: usize,
    table: &mut Vec<i32>,
    taken: &mut [i32],
) -> i32 {
    let width = room + 1;
    table.resize(table.len().max((items.len() + 1) * width), 0);
    table[..width].fill(0);
    for (row, &(op, size)) in items.iter().enumerate() {
        let ((before, own), size, value) = (table[row * width..].split_at_mut(width), size.min(width), values[op]);
        own[..size].copy_from_slice(&before[..size]);
        for ((most, &without), &rest) in own[size..width].iter_mut().zip(&before[size..]).zip(&*before) {
            *most = without.max(rest + value);
        }
    }
    let mut left = room;
    for (row, &(op, size)) in items.iter().enumerate().rev() {
        if table[(row + 1) * width + left] > table[row * width + left] {
            (left, taken[op]) = (left - size, taken[op] + 1);
        }
    }
    table[items.len() * width + room]
}

fn common_divisor(a: Time, b: Time) -> Time {
    if b == 0 { a } else { common_divisor(b, a % b) }
}
