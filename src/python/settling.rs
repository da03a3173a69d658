//! The search for the schedule that moves least.

use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use super::convert::{IntsIn, indices, times};
use super::model::{Model, ScheduleArrays, schedule_arrays};
use crate::local::settle::{self, Slot};
use crate::model::{Shop, ShopSchedule};
use crate::timing::left_shifted;

#[pyclass(module = "jssp_rs._core")]
pub struct Settling(settle::Settling, std::sync::Arc<Shop>);

#[pymethods]
impl Settling {
    #[new]
    #[pyo3(signature = (model, *, old, mended, given, seed))]
    fn new(
        py: Python,
        model: &Model,
        old: (IntsIn, IntsIn),
        mended: (IntsIn, IntsIn, IntsIn),
        given: (IntsIn, IntsIn, IntsIn),
        seed: u64,
    ) -> PyResult<Self> {
        let shop = model.own_shop()?;
        let (mended, given) = (schedule(shop, &mended)?, schedule(shop, &given)?);
        let slot = |(start, machine)| Some(Slot { machine: usize::try_from(machine).ok()?, start });
        let old: Vec<_> = times(&old.0).into_iter().zip(times(&old.1)).map(slot).collect();
        if old.len() != shop.op_count() {
            return Err(PyValueError::new_err(format!("{} old starts for {} operations", old.len(), shop.op_count())));
        }
        Ok(Self(py.detach(|| settle::Settling::new(shop.clone(), old, mended.sequence, given, seed)), shop.clone()))
    }

    fn advance(&mut self, py: Python, work: u64) -> bool {
        py.detach(|| self.0.advance(work))
    }

    #[getter]
    fn work(&self) -> u64 {
        self.0.work()
    }

    fn best<'py>(&self, py: Python<'py>) -> PyResult<ScheduleArrays<'py>> {
        let best = py.detach(|| self.0.best()).map_err(PyRuntimeError::new_err)?;
        Ok(schedule_arrays(py, &self.1, best))
    }
}

fn schedule(shop: &Shop, (starts, machines, order): &(IntsIn, IntsIn, IntsIn)) -> PyResult<ShopSchedule> {
    let (starts, machines, order) = (times(starts), indices(machines)?, indices(order)?);
    if [starts.len(), order.len()] != [shop.op_count(); 2] {
        return Err(PyValueError::new_err(format!("the schedule does not have {} operations", shop.op_count())));
    }
    let modes = shop.modes_for(&Vec::from_iter(0..shop.op_count()), Some(&machines));
    let schedule = modes.and_then(|modes| left_shifted(shop, &starts, &modes, Some(order)));
    schedule.map_err(PyValueError::new_err)
}
