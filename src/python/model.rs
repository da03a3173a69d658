//! An instance, and what can be asked of it without a search.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::convert::{Ints, IntsIn, dict, indices, ints, times};
use crate::dp;
use crate::local::{self, Waits};
use crate::model::{Frontier, Instance, Limits, Time};

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct Model {
    pub instance: Arc<Instance>,
}

impl Model {
    fn sequence(&self, array: &IntsIn) -> PyResult<Vec<usize>> {
        let sequence = indices(array)?;
        self.instance.check_sequence(&sequence).map_err(PyValueError::new_err)?;
        Ok(sequence)
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(offsets: IntsIn, machines: IntsIn, durations: IntsIn, releases: IntsIn, ready: IntsIn) -> PyResult<Self> {
        let instance =
            Instance::new(indices(&offsets)?, indices(&machines)?, times(&durations), times(&releases), times(&ready));
        Ok(Self { instance: Arc::new(instance.map_err(PyValueError::new_err)?) })
    }

    fn dispatch<'py>(&self, py: Python<'py>, rule: &str, seed: u64) -> PyResult<Ints<'py>> {
        let rule = rule.parse().map_err(PyValueError::new_err::<String>)?;
        let schedule = py.detach(|| local::dispatch(&self.instance, rule, Waits::Briefly, seed, &Limits::none()));
        Ok(PyArray1::from_vec(py, schedule.starts))
    }

    fn starts_of<'py>(&self, py: Python<'py>, sequence: IntsIn) -> PyResult<Ints<'py>> {
        let mut frontier = Frontier::new(&self.instance);
        Ok(PyArray1::from_iter(py, self.sequence(&sequence)?.into_iter().map(|op| frontier.append(op))))
    }

    fn examine<'py>(&self, py: Python<'py>, sequence: IntsIn) -> PyResult<Bound<'py, PyDict>> {
        let study = dp::examine(&self.instance, &self.sequence(&sequence)?).map_err(PyValueError::new_err)?;
        let by_job =
            |times: Vec<Option<Time>>| PyArray1::from_iter(py, times.into_iter().map(|time| time.unwrap_or(-1)));
        Ok(dict!(py, {
            starts: PyArray1::from_vec(py, study.starts),
            makespan: study.makespan,
            ordered: study.ordered,
            steps: ints(py, study.steps),
            earliest: by_job(study.earliest),
            in_order: PyArray1::from_vec(py, study.in_order),
            ends: by_job(study.ends),
            machine_bounds: PyArray1::from_vec(py, study.machine_bounds),
        }))
    }

    fn dominates(&self, first: IntsIn, second: IntsIn) -> PyResult<bool> {
        dp::dominates(&self.instance, &self.sequence(&first)?, &self.sequence(&second)?).map_err(PyValueError::new_err)
    }
}
