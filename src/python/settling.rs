//! The search for the schedule that moves least.

use numpy::PyArray1;
use pyo3::exceptions::{PyRuntimeError, PyValueError};
use pyo3::prelude::*;

use super::convert::{Ints, IntsIn, indices, ints, times};
use super::model::Model;
use crate::local::settle::{self, Slot};
use crate::model::{Shop, ShopSchedule};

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
        mended: (IntsIn, IntsIn),
        given: (IntsIn, IntsIn),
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

    fn best<'py>(&self, py: Python<'py>) -> PyResult<(Ints<'py>, Ints<'py>)> {
        let best = py.detach(|| self.0.best()).map_err(PyRuntimeError::new_err)?;
        Ok((PyArray1::from_vec(py, best.starts), ints(py, best.modes.iter().map(|&mode| self.1.machine(mode)))))
    }
}

fn schedule(shop: &Shop, (starts, machines): &(IntsIn, IntsIn)) -> PyResult<ShopSchedule> {
    let (starts, machines) = (times(starts), indices(machines)?);
    if starts.len() != shop.op_count() {
        return Err(PyValueError::new_err(format!("{} start times for {} operations", starts.len(), shop.op_count())));
    }
    let modes = shop.modes_for(&Vec::from_iter(0..shop.op_count()), Some(&machines));
    modes.and_then(|modes| ShopSchedule::left_shifted(shop, &starts, &modes)).map_err(PyValueError::new_err)
}
