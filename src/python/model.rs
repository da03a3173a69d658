//! An instance, and what can be asked of it without a search.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::convert::{Ints, IntsIn, dict, indices, ints, invalid, times};
use crate::dp;
use crate::local::{self, Waits};
use crate::model::{Frontier, Instance, Limits, Problem, Shop, ShopSchedule, Time};

/// The starts and machines by operation, and the operations in their order.
pub(super) type ScheduleArrays<'py> = (Ints<'py>, Ints<'py>, Ints<'py>);

pub(super) fn schedule_arrays<'py>(py: Python<'py>, shop: &Shop, schedule: ShopSchedule) -> ScheduleArrays<'py> {
    let machines = ints(py, schedule.modes.iter().map(|&mode| shop.machine(mode)));
    (PyArray1::from_vec(py, schedule.starts), machines, ints(py, schedule.sequence.iter().map(|&mode| shop.op(mode))))
}

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct Model {
    pub problem: Problem,
    /// As it was given, even if the problem is a classic one.
    shop: Option<Arc<Shop>>,
}

impl Model {
    fn instance(&self) -> PyResult<&Instance> {
        let fault = || PyValueError::new_err("this is for classic instances only");
        self.shop.is_none().then(|| &**self.problem.instance()).ok_or_else(fault)
    }

    pub(super) fn own_shop(&self) -> PyResult<&Arc<Shop>> {
        self.shop.as_ref().ok_or_else(|| PyValueError::new_err("this is for shops only"))
    }

    fn sequence(&self, array: &IntsIn) -> PyResult<Vec<usize>> {
        let sequence = indices(array)?;
        self.instance()?.check_sequence(&sequence).map_err(invalid)?;
        Ok(sequence)
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(offsets: IntsIn, machines: IntsIn, durations: IntsIn, releases: IntsIn, ready: IntsIn) -> PyResult<Self> {
        let instance =
            Instance::new(indices(&offsets)?, indices(&machines)?, times(&durations), times(&releases), times(&ready));
        Ok(Self { problem: instance.map_err(invalid)?.into(), shop: None })
    }

    #[staticmethod]
    fn of(shop: &super::timing::Shop, objective: &str) -> PyResult<Self> {
        let shop = objective.parse().and_then(|objective| shop.0.clone().with_objective(objective)).map_err(invalid)?;
        let shop = Arc::new(shop);
        Ok(Self { problem: Problem::of(Arc::clone(&shop)), shop: Some(shop) })
    }

    #[getter]
    fn horizon(&self) -> PyResult<Time> {
        Ok(self.instance()?.horizon())
    }

    fn dispatch_shop<'py>(&self, py: Python<'py>, rule: &str, seed: u64) -> PyResult<ScheduleArrays<'py>> {
        let (shop, rule) = (self.own_shop()?, rule.parse().map_err(invalid)?);
        Ok(schedule_arrays(py, shop, py.detach(|| local::shop::dispatch(shop, rule, seed, &Limits::none()))))
    }

    fn dispatch<'py>(&self, py: Python<'py>, rule: &str, seed: u64) -> PyResult<Ints<'py>> {
        let rule = rule.parse().map_err(invalid)?;
        let instance = self.instance()?;
        let schedule = py.detach(|| local::dispatch(instance, rule, Waits::Briefly, seed, &Limits::none()));
        Ok(PyArray1::from_vec(py, schedule.starts))
    }

    fn starts_of<'py>(&self, py: Python<'py>, sequence: IntsIn) -> PyResult<Ints<'py>> {
        let mut frontier = Frontier::new(self.instance()?);
        Ok(PyArray1::from_iter(py, self.sequence(&sequence)?.into_iter().map(|op| frontier.append(op))))
    }

    fn examine<'py>(&self, py: Python<'py>, sequence: IntsIn) -> PyResult<Bound<'py, PyDict>> {
        let study = dp::examine(self.instance()?, &self.sequence(&sequence)?).map_err(invalid)?;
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
        dp::dominates(self.instance()?, &self.sequence(&first)?, &self.sequence(&second)?).map_err(invalid)
    }
}
