//! A run, its progress and its outcome.

use std::sync::Arc;
use std::time::Duration;

use numpy::PyArray1;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use super::convert::{COUNTS, dict, duration, ints};
use super::model::Model;
use super::open_work::OpenWork;
use super::options::Options;
use crate::dp::PHASES;
use crate::model::{Instance, Time};
use crate::solver::{self, Activity, PassRecord, Resume, Solution};

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct Run(solver::Run, Arc<Instance>);

#[pymethods]
impl Run {
    #[new]
    #[pyo3(signature = (
        model, options, *, lower_bound=0, objective_bound=0, open_work=None, resumable=false, turn=None, share=false,
        step_overhead=0.0
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        py: Python,
        model: &Model,
        options: &Options,
        lower_bound: Time,
        objective_bound: Time,
        open_work: Option<&OpenWork>,
        resumable: bool,
        turn: Option<f64>,
        share: bool,
        step_overhead: f64,
    ) -> PyResult<Self> {
        let open_work = open_work.map(|open_work| Arc::clone(&open_work.inner));
        let (turn, step_overhead) = (turn.map(duration), duration(step_overhead));
        let resume = Resume { lower_bound, objective_bound, open_work, resumable, turn, share, step_overhead };
        let options = solver::Options { resume, ..options.0.clone() };
        let run = py.detach(|| solver::Run::start(model.problem.clone(), options));
        Ok(Self(run.map_err(PyValueError::new_err)?, model.problem.instance().clone()))
    }

    fn snapshot<'py>(&self, py: Python<'py>) -> PyResult<Option<Bound<'py, PyDict>>> {
        let Some(snapshot) = py.detach(|| self.0.snapshot()) else { return Ok(None) };
        let data = solution_data(py, &snapshot.best)?;
        data.set_item("open_work", snapshot.open_work.map(|open_work| OpenWork::of(&self.1, open_work)))?;
        Ok(Some(data))
    }

    fn wait(&self, py: Python, seconds: f64) -> bool {
        py.detach(|| self.0.wait(duration(seconds)).is_some())
    }

    fn stop(&self) {
        self.0.stop();
    }

    fn part_done(&self) -> Option<f64> {
        self.0.part_done()
    }

    fn progress<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let progress = self.0.progress();
        Ok(dict!(py, {
            activity: progress.activity.name(),
            stage: progress.stage,
            width: progress.width,
            makespan: progress.standing.makespan,
            lower_bound: progress.standing.lower_bound,
            objective: progress.standing.objective,
            objective_bound: progress.standing.objective_bound,
            elapsed: progress.elapsed,
        }))
    }

    fn outcome<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        let outcome = self.0.wait(Duration::ZERO).unwrap_or_else(|| Err("the run has not ended".into()));
        let outcome = outcome.map_err(PyRuntimeError::new_err)?;
        let by_activity = |values| Activity::ALL.map(Activity::name).into_iter().zip(values).into_py_dict(py);
        let history = outcome
            .history
            .iter()
            .map(|entry| (entry.seconds, entry.standing.makespan, entry.standing.lower_bound, entry.source));
        let objectives = outcome.history.iter().map(|entry| (entry.standing.objective, entry.standing.objective_bound));
        let data = dict!(py, {
            stop_reason: outcome.stop_reason.name(),
            runtime: outcome.runtime,
            peak_memory: outcome.peak_memory,
            passes: outcome.passes.iter().map(|pass| pass_data(py, pass)).collect::<PyResult<Vec<_>>>()?,
            history: history.collect::<Vec<_>>(),
            objective_history: objectives.collect::<Vec<_>>(),
            activity_seconds: by_activity(outcome.activity_seconds)?,
            activity_work: by_activity(outcome.activity_work)?,
        });
        data.update(solution_data(py, &outcome.best)?.as_mapping())?;
        Ok(data)
    }
}

fn solution_data<'py>(py: Python<'py>, best: &Solution) -> PyResult<Bound<'py, PyDict>> {
    Ok(dict!(py, {
        starts: PyArray1::from_slice(py, &best.starts),
        machines: ints(py, best.machines.iter().copied()),
        sequence: best.sequence.as_ref().map(|sequence| ints(py, sequence.iter().copied())),
        makespan: best.makespan,
        lower_bound: best.lower_bound,
        objective: best.objective,
        objective_bound: best.objective_bound,
    }))
}

fn pass_data<'py>(py: Python<'py>, pass: &PassRecord) -> PyResult<Bound<'py, PyDict>> {
    let counts = COUNTS.map(|(name, count)| (name, ints(py, pass.stages.iter().map(count))));
    let seconds = |phase: usize| PyArray1::from_iter(py, pass.stages.iter().map(|stage| stage.seconds[phase]));
    Ok(dict!(py, {
        target: pass.target,
        beam: pass.beam,
        mirrored: pass.mirrored,
        finished: pass.finished,
        cut: pass.cut,
        makespan: pass.makespan,
        seconds: pass.seconds,
        pieces: pass.pieces,
        counts: counts.into_py_dict(py)?,
        phase_seconds: PHASES.into_iter().enumerate().map(|(phase, name)| (name, seconds(phase))).into_py_dict(py)?,
    }))
}
