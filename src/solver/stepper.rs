//! One forward pass, handed to the caller a stage at a time.

use std::sync::mpsc::{Receiver, RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::Duration;

use super::context::{Context, check_stage_loop};
use super::engines::{Classic, Formulation, Root, Shops};
use super::options::{Method, Options};
use super::plans::helpers::Helpers;
use super::plans::ordered;
use crate::dp::{Space, StageStats, StageView};
use crate::model::{Halt, Problem, Time, with_word};
use crate::windows::Side;

/// The work that shaving may spend: enough to finish at 15×15, and a few seconds on anything larger.
const SHAVING: u64 = 1 << 28;

pub struct StageReport {
    /// From 1.
    pub index: usize,
    pub target: Time,
    pub stats: StageStats,
    pub states: Arc<dyn StageView>,
}

#[derive(Debug)]
pub enum StepError {
    Memory,
    Fault(String),
}

type Step = Result<Option<StageReport>, StepError>;

/// The pass builds a stage only when it is asked for one, and ends when this is dropped.
pub struct Stepper {
    context: Arc<Context>,
    channels: Mutex<Channels>,
}

/// The caller's ends of the two channels.
struct Channels {
    requests: Sender<()>,
    replies: Receiver<Step>,
    asked: bool,
}

/// The pass' ends of the two channels.
struct Caller {
    requests: Receiver<()>,
    replies: Sender<Step>,
}

impl Stepper {
    /// Without a target, the pass takes the makespan of the method's first schedule.
    pub fn start(problem: Problem, options: Options, target: Option<Time>) -> Result<Self, String> {
        check_stage_loop(&problem)?;
        // The states are shown to the caller, so they must be the shop's own.
        let problem = match problem {
            Problem::Reduced(reduction) => Problem::unreduced(Arc::clone(&reduction.shop)),
            other => other,
        };
        let context = Context::new(problem, Options { time_limit: None, work_limit: None, ..options })?;
        let ((ask, requests), (reply, replies)) = (channel(), channel());
        let caller = Caller { requests, replies: reply.clone() };
        context.spawn(
            move |context| match context.problem {
                _ if context.options.method == Method::Ordered => serve_ordered(context, target, &caller),
                Problem::Shop(..) => serve::<Shops>(context, target, &caller),
                _ => serve::<Classic>(context, target, &caller),
            },
            move |_, ending| {
                let last = match ending {
                    Ok(Err(Halt::Memory)) => Err(StepError::Memory),
                    Ok(_) => Ok(None),
                    Err(fault) => Err(StepError::Fault(fault)),
                };
                // The caller may have gone.
                reply.send(last).ok();
            },
        )?;
        Ok(Self { context, channels: Mutex::new(Channels { requests: ask, replies, asked: false }) })
    }

    /// Waits for at most `time`, for the next stage or the end of the pass.
    pub fn next(&self, time: Duration) -> Option<Step> {
        if self.context.limits.check().is_err() {
            return Some(Ok(None));
        }
        let mut channels = self.channels.lock().unwrap_or_else(PoisonError::into_inner);
        if !std::mem::replace(&mut channels.asked, true) {
            // A pass that is over has left its last reply.
            channels.requests.send(()).ok();
        }
        match channels.replies.recv_timeout(time) {
            Ok(step) => {
                channels.asked = false;
                Some(step)
            }
            Err(RecvTimeoutError::Timeout) => None,
            Err(RecvTimeoutError::Disconnected) => Some(Ok(None)),
        }
    }

    pub fn stop(&self) {
        self.context.limits.stop();
    }
}

impl Drop for Stepper {
    fn drop(&mut self) {
        self.stop();
    }
}

fn serve<F: Formulation>(context: &Context, target: Option<Time>, caller: &Caller) -> Result<(), Halt> {
    F::first_schedule(context)?;
    if target.is_none() {
        Helpers::short_search::<F>(context)?.use_up()?;
    }
    let target = target.unwrap_or(context.incumbent.upper_bound());
    // The kernels need a target that no machine's work exceeds.
    if target < context.incumbent.lower_bound() {
        return Ok(());
    }
    with_word!(F::largest_in_stages(context, target), W => {
        let root = F::root::<W>(context, target)?;
        let windows = root.narrow(&root.widest(), target, SHAVING)?;
        windows.map_or(Ok(()), |windows| step(context, &root.space(&windows, Side::Head), target, caller))
    })
}

fn serve_ordered(context: &Context, target: Option<Time>, caller: &Caller) -> Result<(), Halt> {
    if target.is_none() {
        ordered::first_beams(context)?;
    }
    let (horizon, scaled) = (context.instance.horizon(), ordered::scaled(context));
    let best = context.incumbent.upper_bound().min(horizon);
    let target = if context.options.parts.bound { target.unwrap_or(best) } else { horizon };
    with_word!(scaled.largest(), W => step(context, &ordered::space::<W>(context, &scaled, target)?, target, caller))
}

fn step<S: Space>(context: &Context, space: &S, target: Time, caller: &Caller) -> Result<(), Halt> {
    let mut pass = context.new_pass(space, context.options.beam)?;
    while !pass.is_over() && caller.requests.recv().is_ok() {
        let stats = pass.step()?;
        let report = StageReport { index: pass.depth(), target, stats, states: pass.stage() };
        caller.replies.send(Ok(Some(report))).map_err(|_| Halt::Stopped)?;
    }
    Ok(())
}
