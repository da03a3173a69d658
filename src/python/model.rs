//! An instance, and what can be asked of it without a search.

use std::sync::Arc;

use numpy::PyArray1;
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::convert::{Ints, IntsIn, dict, indices, ints, times};
use super::shop::ShopArrays;
use crate::dp;
use crate::local::{self, Waits};
use crate::model::{Frontier, Instance, Limits, Problem, Shop, ShopSchedule, Time};
use crate::timing::{Builder, order_of};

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
        self.instance()?.check_sequence(&sequence).map_err(PyValueError::new_err)?;
        Ok(sequence)
    }
}

#[pymethods]
impl Model {
    #[new]
    fn new(offsets: IntsIn, machines: IntsIn, durations: IntsIn, releases: IntsIn, ready: IntsIn) -> PyResult<Self> {
        let instance =
            Instance::new(indices(&offsets)?, indices(&machines)?, times(&durations), times(&releases), times(&ready));
        Ok(Self { problem: instance.map_err(PyValueError::new_err)?.into(), shop: None })
    }

    #[staticmethod]
    #[pyo3(signature = (**arrays))]
    fn shop(py: Python, arrays: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let arrays: ShopArrays = arrays.map_or_else(|| PyDict::new(py), Clone::clone).extract()?;
        let shop = Arc::new(Shop::new(&arrays.into_data()?).map_err(PyValueError::new_err)?);
        Ok(Self { problem: Problem::of(Arc::clone(&shop)), shop: Some(shop) })
    }

    fn order_of<'py>(&self, py: Python<'py>, starts: IntsIn, machines: IntsIn) -> PyResult<Ints<'py>> {
        let (shop, starts) = (self.own_shop()?, times(&starts));
        let modes = shop.modes_for(&Vec::from_iter(0..shop.op_count()), Some(&indices(&machines)?));
        let modes = modes.map_err(PyValueError::new_err)?;
        if starts.len() != modes.len() {
            return Err(PyValueError::new_err(format!("{} start times for {} operations", starts.len(), modes.len())));
        }
        Ok(ints(py, py.detach(|| order_of(shop, &starts, &modes))))
    }

    fn place<'py>(&self, py: Python<'py>, sequence: IntsIn, machines: IntsIn) -> PyResult<(Ints<'py>, Ints<'py>)> {
        let (shop, sequence) = (self.own_shop()?, indices(&sequence)?);
        let modes = shop.modes_for(&sequence, Some(&indices(&machines)?)).map_err(PyValueError::new_err)?;
        let (mut builder, mut starts, mut ends) = (Builder::new(shop), Vec::new(), Vec::new());
        for (&op, mode) in sequence.iter().zip(modes) {
            if !builder.is_next(op) {
                return Err(PyValueError::new_err(format!("operation {op} is out of place in its sequence")));
            }
            let (start, end) = builder.place(mode, 0);
            starts.push(start);
            ends.push(end);
        }
        Ok((PyArray1::from_vec(py, starts), PyArray1::from_vec(py, ends)))
    }

    fn dispatch_shop<'py>(&self, py: Python<'py>, rule: &str, seed: u64) -> PyResult<ScheduleArrays<'py>> {
        let (shop, rule) = (self.own_shop()?, rule.parse().map_err(PyValueError::new_err::<String>)?);
        Ok(schedule_arrays(py, shop, py.detach(|| local::shop::dispatch(shop, rule, seed, &Limits::none()))))
    }

    fn dispatch<'py>(&self, py: Python<'py>, rule: &str, seed: u64) -> PyResult<Ints<'py>> {
        let rule = rule.parse().map_err(PyValueError::new_err::<String>)?;
        let instance = self.instance()?;
        let schedule = py.detach(|| local::dispatch(instance, rule, Waits::Briefly, seed, &Limits::none()));
        Ok(PyArray1::from_vec(py, schedule.starts))
    }

    fn starts_of<'py>(&self, py: Python<'py>, sequence: IntsIn) -> PyResult<Ints<'py>> {
        let mut frontier = Frontier::new(self.instance()?);
        Ok(PyArray1::from_iter(py, self.sequence(&sequence)?.into_iter().map(|op| frontier.append(op))))
    }

    fn examine<'py>(&self, py: Python<'py>, sequence: IntsIn) -> PyResult<Bound<'py, PyDict>> {
        let study = dp::examine(self.instance()?, &self.sequence(&sequence)?).map_err(PyValueError::new_err)?;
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
        dp::dominates(self.instance()?, &self.sequence(&first)?, &self.sequence(&second)?)
            .map_err(PyValueError::new_err)
    }
}
