//! The open work of a run.

use std::sync::Arc;

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::model::Model;
use crate::model::Instance;
use crate::solver;

#[pyfunction]
pub fn kept_in_a_stall(model: &Model, proof_fraction: f64, seconds: f64, seconds_at_gain: f64) -> f64 {
    solver::kept_in_a_stall(&model.problem, proof_fraction, seconds, seconds_at_gain)
}

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct OpenWork {
    pub instance: Arc<Instance>,
    pub inner: Arc<solver::OpenWork>,
}

impl OpenWork {
    pub fn of(instance: &Arc<Instance>, open_work: solver::OpenWork) -> Self {
        Self { instance: Arc::clone(instance), inner: Arc::new(open_work) }
    }
}

#[pymethods]
impl OpenWork {
    #[new]
    fn new(py: Python, model: &Model, data: &[u8]) -> PyResult<Self> {
        let open_work = py.detach(|| solver::OpenWork::from_bytes(&model.problem, data));
        Ok(Self::of(model.problem.instance(), open_work.map_err(PyValueError::new_err)?))
    }

    fn to_bytes(&self, py: Python) -> Vec<u8> {
        py.detach(|| self.inner.to_bytes())
    }

    #[getter]
    fn pieces(&self) -> usize {
        self.inner.pieces()
    }

    #[getter]
    fn divisible(&self) -> bool {
        self.inner.is_divisible()
    }

    #[getter]
    fn weight(&self) -> f64 {
        self.inner.weight()
    }

    #[getter]
    fn proof_fraction(&self) -> f64 {
        self.inner.proof_fraction()
    }

    fn halve(&self, py: Python) -> Option<(Self, Self)> {
        Some(py.detach(|| self.inner.halve(&self.instance))?.map(|half| Self::of(&self.instance, half)).into())
    }

    fn taught_by(&self, other: &Self) -> Self {
        Self::of(&self.instance, self.inner.taught_by(&other.inner))
    }

    #[staticmethod]
    fn gather(shares: Vec<PyRef<Self>>) -> PyResult<Self> {
        let (first, others) = shares.split_first().ok_or_else(|| PyValueError::new_err("there is no share"))?;
        let mut whole = (*first.inner).clone();
        others.iter().try_for_each(|other| whole.absorb(&other.inner)).map_err(PyValueError::new_err)?;
        Ok(Self::of(&first.instance, whole))
    }
}
