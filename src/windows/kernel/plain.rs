//! The one-machine rules in plain words. This is what the vector kernels must compute.
//!
//! A machine runs its operations one after another, zero durations included, and each rule rests
//! on that alone. An optional operation, which may yet go to another machine, is in no set that a rule
//! reasons from. What the rules say of it holds if it runs here.

use super::lanes::Machine;
use crate::model::{Time, Word};
use crate::windows::Lift;

/// An open operation, seen from one side.
#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub cell: u32,
    head: Time,
    duration: Time,
    tail: Time,
    optional: bool,
}

impl Task {
    fn is_due_by(&self, due: &Self) -> bool {
        !self.optional && self.tail >= due.tail
    }

    fn competes_with(&self, own: &Self) -> bool {
        !self.optional && self.cell != own.cell
    }
}

/// The open operations of a machine, by head.
pub fn tasks<W: Word>(cells: &[W], durations: &[W], side: usize) -> Vec<Task> {
    let open = (side..cells.len()).step_by(2).filter(|&cell| cells[cell] < W::FAR);
    let task = |cell: usize| Task {
        cell: cell as u32,
        head: cells[cell].time(),
        duration: durations[cell].time().max(!durations[cell].time()),
        optional: durations[cell] < W::ZERO,
        tail: cells[cell ^ 1].time(),
    };
    let mut tasks: Vec<_> = open.map(task).collect();
    tasks.sort_by_key(|task| task.head);
    tasks
}

/// The earliest time by which the chosen tasks can all be done.
fn completion(tasks: &[Task], chosen: impl Fn(&Task) -> bool) -> Time {
    tasks.iter().filter(|task| chosen(task)).fold(0, |free, task| free.max(task.head) + task.duration)
}

/// Whether the tasks due by some deadline cannot all be done by then.
pub fn overloaded(tasks: &[Task], target: Time) -> bool {
    tasks.iter().any(|due| completion(tasks, |task| task.is_due_by(due)) + due.tail > target)
}

/// Detectable precedences give a head. Another task that must start before this one can end
/// cannot follow it, so this one waits until all such tasks are done.
pub fn detectable(tasks: &[Task], own: &Task, target: Time) -> Time {
    completion(tasks, |task| task.competes_with(own) && own.head + own.duration + task.duration + task.tail > target)
}

/// Not-last gives a tail. If the others that must start before this task's deadline cannot all be
/// done by its latest start, one of them follows it, with that one's duration and tail.
fn not_last(tasks: &[Task], own: &Task, target: Time) -> Time {
    let rival = |task: &Task| task.competes_with(own) && task.duration + task.tail > own.tail;
    let cannot_be_last = completion(tasks, rival) + own.duration + own.tail > target;
    let least = tasks.iter().filter(|task| rival(task)).map(|task| task.duration + task.tail).min();
    least.filter(|_| cannot_be_last).unwrap_or(0)
}

/// Edge finding gives a head. If this task and those due by some deadline cannot all be done by
/// then, the last of them ends after that deadline. Only this one may, so it follows them all.
/// An optional task that is due by then itself is left without room.
fn edge(tasks: &[Task], own: &Task, target: Time) -> Time {
    let earlier = tasks.iter().filter(|due| !own.is_due_by(due));
    let overrun = earlier
        .filter(|due| completion(tasks, |task| task.is_due_by(due) || task.cell == own.cell) + due.tail > target);
    overrun.map(|due| completion(tasks, |task| task.is_due_by(due))).max().unwrap_or(0)
}

pub fn filter<W: Word>(machine: Machine<W>, lifts: &mut Vec<Lift<W>>) -> bool {
    let target = machine.target.time();
    let sides = [0, 1].map(|side| tasks(&machine.cells[..2 * machine.count], machine.durations, side));
    if overloaded(&sides[0], target) {
        return false;
    }
    for tasks in &sides {
        for own in tasks {
            let head = detectable(tasks, own, target).max(edge(tasks, own, target));
            if head > own.head {
                lifts.push((own.cell, W::of(head)));
            }
            let tail = not_last(tasks, own, target);
            if tail > own.tail {
                lifts.push((own.cell ^ 1, W::of(tail)));
            }
        }
    }
    true
}
