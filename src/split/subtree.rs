//! One thread's place in the search tree, and how the threads divide the tree between them.

use super::Literal;

/// A node of the tree, propagated.
#[derive(Clone, Default)]
pub(super) struct Node<W> {
    pub windows: Vec<W>,
    pub cursors: Vec<u32>,
    /// The logarithm of the product of the windows' widths.
    pub size: f32,
}

/// The state of the half that a step did not take.
pub(super) enum Other<W> {
    Waiting(Literal, Node<W>),
    /// Another thread has it. No step above such a one is waiting.
    Elsewhere,
    Refuted,
}

pub(super) struct Step<W> {
    pub literal: Literal,
    pub other: Other<W>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Status {
    /// The node at the end of the path is open.
    Busy,
    /// All below the path is refuted, and the path is empty or ends in a step whose other half is elsewhere.
    Finished,
    Idle,
}

pub(super) struct Subtree<W> {
    pub status: Status,
    pub path: Vec<Step<W>>,
    pub node: Node<W>,
    /// Nodes whose memory can be used again.
    pub spare: Vec<Node<W>>,
}

impl<W> Subtree<W> {
    pub fn new(node: Node<W>) -> Self {
        Self { status: Status::Idle, path: Vec::new(), node, spare: Vec::new() }
    }

    pub fn abandon(&mut self) {
        self.status = Status::Idle;
        let waiting = |step: Step<W>| if let Other::Waiting(_, node) = step.other { Some(node) } else { None };
        self.spare.extend(self.path.drain(..).filter_map(waiting));
    }

    /// All below the path is refuted: goes on to the nearest half that waits.
    pub fn backtrack(&mut self) {
        while self.path.pop_if(|step| matches!(step.other, Other::Refuted)).is_some() {}
        self.status = Status::Finished;
        if let Some(Step { other: Other::Waiting(literal, node), .. }) =
            self.path.pop_if(|step| matches!(step.other, Other::Waiting(..)))
        {
            self.spare.push(std::mem::replace(&mut self.node, node));
            self.path.push(Step { literal, other: Other::Refuted });
            self.status = Status::Busy;
        }
    }

    /// The depth of the highest half that waits.
    pub fn spare_depth(&self) -> Option<usize> {
        self.path.iter().position(|step| matches!(step.other, Other::Waiting(..)))
    }

    /// Gives up the half that waits at [`spare_depth`](Self::spare_depth), as its path and its node.
    pub fn split_off(&mut self) -> Option<(Vec<Step<W>>, Node<W>)> {
        let depth = self.spare_depth()?;
        let Other::Waiting(literal, node) = std::mem::replace(&mut self.path[depth].other, Other::Elsewhere) else {
            return None;
        };
        let above = self.path[..depth].iter().map(|step| Step {
            literal: step.literal,
            other: if matches!(step.other, Other::Refuted) { Other::Refuted } else { Other::Elsewhere },
        });
        Some((above.chain([Step { literal, other: Other::Elsewhere }]).collect(), node))
    }

    /// Takes note that another thread has refuted all below `finished`, whose last step has its other half elsewhere.
    pub fn learn(&mut self, finished: &[Step<W>]) {
        let common = self.path.iter().zip(finished).take_while(|(a, b)| a.literal == b.literal).count();
        if common + 1 == finished.len() && common < self.path.len() {
            self.path[common].other = Other::Refuted;
            if self.status == Status::Finished {
                self.backtrack();
            }
        }
    }
}
