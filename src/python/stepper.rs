//! A pass that Python steps through, and its stages.

use std::sync::{Mutex, PoisonError};

use numpy::{PyArray1, PyArray2, PyArrayMethods};
use pyo3::exceptions::{PyIndexError, PyMemoryError, PyRuntimeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::{IntoPyDict, PyDict};

use super::convert::{COUNTS, Ints, duration, ints};
use super::model::Model;
use super::options::Options;
use crate::model::{MAX_HORIZON, Problem, Time};
use crate::solver::{self, StageReport, StepError};

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct Stepper {
    stepper: solver::Stepper,
    problem: Problem,
    ready: Mutex<Option<Result<Option<StageReport>, StepError>>>,
}

#[pymethods]
impl Stepper {
    #[new]
    fn new(model: &Model, options: &Options, target: Option<Time>) -> PyResult<Self> {
        if target.is_some_and(|target| !(0..=MAX_HORIZON).contains(&target)) {
            return Err(PyValueError::new_err(format!("the target must be from 0 to {MAX_HORIZON}")));
        }
        let stepper = solver::Stepper::start(model.problem.clone(), options.0.clone(), target);
        let stepper = stepper.map_err(PyValueError::new_err)?;
        Ok(Self { stepper, problem: model.problem.clone(), ready: Mutex::default() })
    }

    fn wait(&self, py: Python, seconds: f64) -> bool {
        py.detach(|| {
            let mut ready = self.ready.lock().unwrap_or_else(PoisonError::into_inner);
            *ready = ready.take().or_else(|| self.stepper.next(duration(seconds)));
            ready.is_some()
        })
    }

    fn take(&self) -> PyResult<Option<Stage>> {
        match self.ready.lock().unwrap_or_else(PoisonError::into_inner).take() {
            Some(Ok(report)) => Ok(report.map(|report| Stage { report, problem: self.problem.clone() })),
            Some(Err(StepError::Memory)) => Err(PyMemoryError::new_err(
                "the next stage does not fit within memory_limit; raise it, set a beam, or keep fewer stages",
            )),
            Some(Err(StepError::Fault(fault))) => Err(PyRuntimeError::new_err(fault)),
            None => Err(PyRuntimeError::new_err("the next stage is not ready")),
        }
    }

    fn stop(&self) {
        self.stepper.stop();
    }
}

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct Stage {
    report: StageReport,
    problem: Problem,
}

impl Stage {
    /// Operations, or a shop's modes.
    fn moves(&self, state: usize) -> PyResult<Vec<usize>> {
        if state >= self.report.states.width() {
            return Err(PyIndexError::new_err(format!("there is no state {state}")));
        }
        Ok(self.report.states.sequence(state))
    }
}

#[pymethods]
impl Stage {
    #[getter]
    fn index(&self) -> usize {
        self.report.index
    }

    #[getter]
    fn target(&self) -> Time {
        self.report.target
    }

    fn __len__(&self) -> usize {
        self.report.states.width()
    }

    fn counts<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyDict>> {
        COUNTS.map(|(name, count)| (name, count(&self.report.stats))).into_py_dict(py)
    }

    fn steps<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<i64>>> {
        let states = &self.report.states;
        let jobs = self.problem.shop().map_or(self.problem.instance().job_count(), |shop| shop.job_count());
        let steps = (0..states.width()).flat_map(|state| (0..jobs).map(move |job| states.step(state, job)));
        ints(py, steps).reshape([states.width(), jobs])
    }

    fn bounds<'py>(&self, py: Python<'py>) -> Ints<'py> {
        PyArray1::from_iter(py, (0..self.report.states.width()).map(|state| self.report.states.bound(state)))
    }

    fn vectors<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyArray2<i64>>> {
        let (states, mut vectors) = (&self.report.states, Vec::new());
        let too_large = |_| PyMemoryError::new_err("the vectors of this stage do not fit in memory");
        vectors.try_reserve_exact(states.width() * states.vector_len()).map_err(too_large)?;
        (0..states.width()).for_each(|state| states.vector(state, &mut vectors));
        PyArray1::from_vec(py, vectors).reshape([states.width(), states.vector_len()])
    }

    fn sequence<'py>(&self, py: Python<'py>, state: usize) -> PyResult<Ints<'py>> {
        let op = |step: usize| self.problem.shop().map_or(step, |shop| shop.op(step));
        Ok(ints(py, self.moves(state)?.into_iter().map(op)))
    }

    fn machines<'py>(&self, py: Python<'py>, state: usize) -> PyResult<Ints<'py>> {
        let machine =
            |step| self.problem.shop().map_or_else(|| self.problem.instance().machine(step), |shop| shop.machine(step));
        Ok(ints(py, self.moves(state)?.into_iter().map(machine)))
    }
}
