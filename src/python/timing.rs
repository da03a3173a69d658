//! A shop, and what the rule for time and the checker say of its schedules.

use std::collections::HashMap;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::prelude::*;
use pyo3::types::PyDict;

use super::convert::{Ints, IntsIn, indices_below, ints, invalid, times, times_for};
use super::shop::ShopArrays;
use crate::model::{self, Time, Timetable, Violation};
use crate::timing::{self, Builder, Changeover};

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct Shop(pub model::Shop);

/// The attributes of Python's `Timetable`.
#[derive(FromPyObject)]
struct TimetableIn<'py> {
    order: IntsIn<'py>,
    machines: IntsIn<'py>,
    starts: IntsIn<'py>,
    ends: IntsIn<'py>,
    now: Time,
    next_changeovers: HashMap<usize, (Time, Time)>,
    past_ends: HashMap<usize, Time>,
}

impl Shop {
    fn timetable(&self, given: TimetableIn) -> PyResult<Timetable> {
        let (TimetableIn { order, machines, starts, ends, now, next_changeovers, past_ends }, count) =
            (given, self.0.op_count());
        let (order, machines) = (indices_below(&order, count)?, indices_below(&machines, self.0.machine_count())?);
        let (starts, ends) = (times_for(&starts, order.len())?, times_for(&ends, machines.len())?);
        if [order.len(), machines.len()] != [count; 2] {
            return Err(invalid(format!("the timetable does not have {count} operations")));
        }
        Ok(Timetable { order, machines, starts, ends, now, next_changeovers, past_ends })
    }

    /// Each machine's calendar, with the moment that is asked of it.
    fn readings(
        &self,
        machines: &IntsIn,
        moments: &IntsIn,
    ) -> PyResult<impl Iterator<Item = (&model::Calendar, Time)>> {
        let machines = indices_below(machines, self.0.machine_count())?;
        let moments = times_for(moments, machines.len())?.into_iter().map(|moment| moment.min(Time::MAX - 1));
        Ok(machines.into_iter().map(|machine| &**self.0.calendar(machine)).zip(moments))
    }
}

fn column<'py, T>(py: Python<'py>, rows: &[T], value: impl Fn(&T) -> Time) -> Ints<'py> {
    PyArray1::from_iter(py, rows.iter().map(value))
}

#[pymethods]
impl Shop {
    #[new]
    #[pyo3(signature = (**arrays))]
    fn new(py: Python, arrays: Option<&Bound<PyDict>>) -> PyResult<Self> {
        let arrays: ShopArrays = arrays.map_or_else(|| PyDict::new(py), Clone::clone).extract()?;
        model::Shop::new(&arrays.into_data()?).map(Self).map_err(invalid)
    }

    #[getter]
    fn horizon(&self) -> Time {
        self.0.horizon()
    }

    fn worked<'py>(&self, py: Python<'py>, machines: IntsIn, moments: IntsIn) -> PyResult<Ints<'py>> {
        Ok(PyArray1::from_iter(py, self.readings(&machines, &moments)?.map(|(own, moment)| own.worked(moment))))
    }

    fn ends<'py>(&self, py: Python<'py>, machines: IntsIn, starts: IntsIn, work: IntsIn) -> PyResult<Ints<'py>> {
        let each = self.readings(&machines, &starts)?.zip(times(&work));
        Ok(PyArray1::from_iter(
            py,
            each.map(|((own, start), work)| if work > 0 { own.span(start, work).1 } else { start }),
        ))
    }

    fn next_working<'py>(&self, py: Python<'py>, machines: IntsIn, moments: IntsIn) -> PyResult<Ints<'py>> {
        Ok(PyArray1::from_iter(py, self.readings(&machines, &moments)?.map(|(own, moment)| own.span(moment, 0).0)))
    }

    fn time_off<'py>(&self, py: Python<'py>, until: Time) -> Vec<Ints<'py>> {
        let (mut known, calendars) =
            (HashMap::new(), (0..self.0.machine_count()).map(|machine| self.0.calendar(machine)));
        let written = |hours: &model::Hours| hours.time_off((0, until)).into_iter().flat_map(<[Time; 2]>::from);
        let each = calendars.map(|own| {
            known
                .entry(std::sync::Arc::as_ptr(own))
                .or_insert_with(|| PyArray1::from_iter(py, written(own.hours())))
                .clone()
        });
        each.collect()
    }

    fn order_of<'py>(&self, py: Python<'py>, starts: IntsIn, machines: IntsIn) -> PyResult<Ints<'py>> {
        let (shop, starts) = (&self.0, times_for(&starts, self.0.op_count())?);
        let machines = indices_below(&machines, shop.machine_count())?;
        let modes = shop.modes_for(&Vec::from_iter(0..shop.op_count()), Some(&machines)).map_err(invalid)?;
        Ok(ints(py, py.detach(|| timing::order_of(shop, &starts, &modes))))
    }

    fn place<'py>(&self, py: Python<'py>, sequence: IntsIn, machines: IntsIn) -> PyResult<Ints<'py>> {
        let (shop, mut builder) = (&self.0, Builder::new(&self.0));
        let (ops, machines) =
            (indices_below(&sequence, shop.op_count())?, indices_below(&machines, shop.machine_count())?);
        let starts = shop.modes_for(&ops, Some(&machines)).map_err(invalid)?.into_iter().map(|mode| {
            let fault = || invalid(format!("operation {} is out of place in its sequence", shop.op(mode)));
            builder.is_next(shop.op(mode)).then(|| builder.place(mode, 0).0).ok_or_else(fault)
        });
        Ok(PyArray1::from_vec(py, starts.collect::<PyResult<_>>()?))
    }

    fn changeovers<'py>(&self, py: Python<'py>, timetable: TimetableIn) -> PyResult<[Ints<'py>; 6]> {
        let found = timing::changeovers(&self.0, &self.timetable(timetable)?);
        let columns: [fn(&Changeover) -> Time; 6] = [
            |one| one.previous.map_or(-1, |op| op as Time),
            |one| one.free,
            |one| one.duration,
            |one| one.span.0,
            |one| one.span.1,
            |one| one.lacking,
        ];
        Ok(columns.map(|value| column(py, &found, value)))
    }

    fn critical_path<'py>(&self, py: Python<'py>, timetable: TimetableIn, lasts: IntsIn) -> PyResult<Ints<'py>> {
        let lasts = indices_below(&lasts, self.0.op_count())?;
        Ok(ints(py, timing::critical_path(&self.0, &self.timetable(timetable)?, &lasts)))
    }

    fn ends_alone(&self, py: Python, timetable: TimetableIn, jobs: IntsIn) -> PyResult<Vec<Time>> {
        let (timetable, jobs) = (self.timetable(timetable)?, indices_below(&jobs, self.0.job_count())?);
        Ok(py.detach(|| timing::ends_alone(&self.0, &timetable, &jobs)))
    }

    fn violations(&self, timetable: TimetableIn, given: PyReadonlyArray1<bool>) -> PyResult<Vec<Found>> {
        let mut given = given.as_array().to_vec();
        given.resize(self.0.op_count(), false);
        let found = model::violations(&self.0, &self.timetable(timetable)?, &given);
        Ok(found.into_iter().map(|Violation { kind, op, other, more }| (kind, op, other, more)).collect())
    }
}

/// The fields of a [`Violation`].
type Found = (&'static str, usize, Option<usize>, usize);
