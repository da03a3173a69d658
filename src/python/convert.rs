//! Conversions that the classes share.

use std::time::Duration;

use numpy::{PyArray1, PyReadonlyArray1};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use crate::dp::StageStats;

pub type IntsIn<'py> = PyReadonlyArray1<'py, i64>;
pub type Ints<'py> = Bound<'py, PyArray1<i64>>;

pub fn invalid(cause: String) -> PyErr {
    PyValueError::new_err(cause)
}

pub fn times(array: &IntsIn) -> Vec<i64> {
    array.as_array().to_vec()
}

pub fn times_for(array: &IntsIn, count: usize) -> PyResult<Vec<i64>> {
    let times = times(array);
    if times.len() == count { Ok(times) } else { Err(invalid(format!("{} times for {count} operations", times.len()))) }
}

pub fn indices(array: &IntsIn) -> PyResult<Vec<usize>> {
    indices_below(array, usize::MAX)
}

pub fn indices_below(array: &IntsIn, count: usize) -> PyResult<Vec<usize>> {
    let index = |&value: &i64| usize::try_from(value).ok().filter(|&index| index < count).ok_or(value);
    array
        .as_array()
        .iter()
        .map(index)
        .collect::<Result<_, _>>()
        .map_err(|value| invalid(format!("{value} is no index")))
}

pub fn ints(py: Python, values: impl IntoIterator<Item = usize>) -> Ints {
    PyArray1::from_iter(py, values.into_iter().map(|value| value as i64))
}

/// Seconds beyond what a duration holds are for ever.
pub fn duration(seconds: f64) -> Duration {
    Duration::try_from_secs_f64(seconds.max(0.0)).unwrap_or(Duration::MAX)
}

type Count = fn(&StageStats) -> usize;

/// The counts of a stage, under their names in Python.
pub const COUNTS: [(&str, Count); 8] = [
    ("generated", |stage| stage.counts.generated()),
    ("delayed", |stage| stage.counts.delayed),
    ("bounded", |stage| stage.counts.bounded),
    ("dominated", |stage| stage.counts.dominated),
    ("cut", |stage| stage.counts.cut),
    ("kept", |stage| stage.counts.kept),
    ("classes", |stage| stage.counts.classes),
    ("memory", |stage| stage.memory),
];

/// A `dict` with these keys and values.
macro_rules! dict {
    ($py:expr, { $($key:ident: $value:expr),* $(,)? }) => {{
        let dict = pyo3::types::PyDict::new($py);
        $(dict.set_item(pyo3::intern!($py, stringify!($key)), $value)?;)*
        dict
    }};
}
pub(super) use dict;
