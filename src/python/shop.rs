//! A shop, from the arrays that Python holds it in.

use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;

use super::convert::{IntsIn, indices, times};
use crate::model::{Hours, JobData, MachineData, ShopData, StepData, Time};

/// The keywords of `Model.shop`.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
pub struct ShopArrays<'py> {
    offsets: IntsIn<'py>,
    mode_offsets: IntsIn<'py>,
    machines: IntsIn<'py>,
    durations: IntsIn<'py>,
    releases: IntsIn<'py>,
    due: Vec<Option<Time>>,
    weights: IntsIn<'py>,
    lags: IntsIn<'py>,
    families: IntsIn<'py>,
    ready: IntsIn<'py>,
    initial_families: Vec<Option<usize>>,
    changeovers: Vec<Vec<Vec<Time>>>,
    downtime: Vec<Vec<(Time, Time)>>,
    objective: String,
}

impl ShopArrays<'_> {
    pub fn into_data(self) -> PyResult<ShopData> {
        let (offsets, mode_offsets) = (indices(&self.offsets)?, indices(&self.mode_offsets)?);
        let (machines, families) = (indices(&self.machines)?, indices(&self.families)?);
        let [durations, releases, weights, lags, ready] =
            [&self.durations, &self.releases, &self.weights, &self.lags, &self.ready].map(times);
        let divides = |offsets: &[usize], owners: usize, items: usize| {
            offsets.len() == owners + 1 && offsets[0] == 0 && offsets[owners] == items && offsets.is_sorted()
        };
        let fits = divides(&offsets, releases.len(), lags.len())
            && divides(&mode_offsets, lags.len(), machines.len())
            && [self.due.len(), weights.len()] == [releases.len(); 2]
            && [families.len(), durations.len()] == [lags.len(), machines.len()]
            && [self.initial_families.len(), self.changeovers.len(), self.downtime.len()] == [ready.len(); 3];
        if !fits {
            return Err(PyValueError::new_err("the arrays of the shop do not fit each other"));
        }
        let step = |op: usize| StepData {
            modes: (mode_offsets[op]..mode_offsets[op + 1]).map(|mode| (machines[mode], durations[mode])).collect(),
            lag: lags[op],
            family: families[op],
        };
        let job = |job: usize| JobData {
            release: releases[job],
            due: self.due[job],
            weight: weights[job],
            steps: (offsets[job]..offsets[job + 1]).map(step).collect(),
        };
        let machine = |(((ready, family), table), downtime): ((_, Vec<Vec<Time>>), _)| MachineData {
            ready,
            family,
            changeovers: table.concat().into(),
            hours: Hours { downtime, ..Hours::default() },
        };
        let by_machine = ready.into_iter().zip(self.initial_families).zip(self.changeovers).zip(self.downtime);
        Ok(ShopData {
            jobs: (0..releases.len()).map(job).collect(),
            machines: by_machine.map(machine).collect(),
            links: Vec::new(),
            objective: self.objective.parse().map_err(PyValueError::new_err::<String>)?,
        })
    }
}
