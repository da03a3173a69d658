//! The options of a run, from their names in Python.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::convert::{IntsIn, duration, indices, times};
use crate::solver::{self, Initial, Method};
use crate::windows::{Side, Vectors};

#[pyclass(frozen, module = "jssp_rs._core")]
pub struct Options(pub solver::Options);

fn unknown(what: &str, name: &str) -> PyErr {
    PyValueError::new_err(format!("there is no {what} {name:?}"))
}

#[pymethods]
impl Options {
    #[new]
    #[pyo3(signature = (
        *, method, beam, expansions, time_limit, memory_limit, threads, seed, initial, direction, without, vectors,
        work_limit=None, initial_machines=None, initial_sequence=None
    ))]
    #[expect(clippy::too_many_arguments, reason = "they are Python's keywords")]
    fn new(
        method: &str,
        beam: Option<usize>,
        expansions: Option<usize>,
        time_limit: Option<f64>,
        memory_limit: usize,
        threads: usize,
        seed: u64,
        initial: Option<IntsIn>,
        direction: &str,
        without: Vec<String>,
        vectors: Option<&str>,
        work_limit: Option<f64>,
        initial_machines: Option<IntsIn>,
        initial_sequence: Option<IntsIn>,
    ) -> PyResult<Self> {
        let machines = initial_machines.as_ref().map(indices).transpose()?;
        let sequence = initial_sequence.as_ref().map(indices).transpose()?;
        let mut options = solver::Options {
            method: match method {
                "auto" => Method::Auto,
                "dp" => Method::Dp,
                "ordered" => Method::Ordered,
                "tabu" => Method::Tabu,
                _ => return Err(unknown("method", method)),
            },
            beam,
            expansions,
            time_limit: time_limit.map(duration),
            work_limit,
            memory_limit,
            threads,
            seed,
            initial: initial.map(|starts| Initial { starts: times(&starts), machines, sequence }),
            side: match direction {
                "auto" => None,
                "forward" => Some(Side::Head),
                "mirrored" => Some(Side::Tail),
                _ => return Err(unknown("direction", direction)),
            },
            ..solver::Options::default()
        };
        if let Some(name) = vectors {
            let level = Vectors::available().find(|level| level.name() == name);
            options.vectors = level.ok_or_else(|| unknown("vector level", name))?;
        }
        for name in without {
            let parts = &mut options.parts;
            *match name.as_str() {
                "dominance" => &mut parts.dominance,
                "shaving" => &mut parts.shaving,
                "tabu" => &mut parts.tabu,
                "delay" => &mut parts.delay,
                "stranded" => &mut parts.stranded,
                "bound" => &mut parts.bound,
                _ => return Err(unknown("part", &name)),
            } = false;
        }
        Ok(Self(options))
    }
}
