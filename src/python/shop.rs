//! A shop, from the arrays that Python holds it in.

use std::collections::HashMap;
use std::sync::Arc;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;

use super::convert::{IntsIn, indices, invalid, times};
use crate::model::{Hours, JobData, MachineData, ShopData, StepData, Time};

type Table<'py> = PyReadonlyArray2<'py, Time>;

/// The keywords of `Shop`.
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
    initial_families: HashMap<usize, usize>,
    changeovers: HashMap<usize, Table<'py>>,
    week: Time,
    shifts: HashMap<usize, Table<'py>>,
    downtime: HashMap<usize, Table<'py>>,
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
            && [families.len(), durations.len()] == [lags.len(), machines.len()];
        if !fits {
            return Err(invalid("the arrays of the shop do not fit each other".into()));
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
        let mut tables = HashMap::new();
        let machine = |(number, ready): (usize, Time)| {
            let entries = |table: &Table| Vec::from_iter(table.as_array().iter().copied());
            let [shifts, downtime] = [&self.shifts, &self.downtime].map(|by_machine| {
                let borders = by_machine.get(&number).map(entries).unwrap_or_default();
                borders.chunks_exact(2).map(|span| (span[0], span[1])).collect()
            });
            let shared =
                |table: &Table| Arc::clone(tables.entry(table.as_ptr()).or_insert_with(|| entries(table).into()));
            MachineData {
                ready,
                family: self.initial_families.get(&number).copied(),
                changeovers: self.changeovers.get(&number).map(shared).unwrap_or_default(),
                hours: Hours { week: self.week, shifts, downtime, overtime: Vec::new() },
            }
        };
        let (jobs, machines) =
            ((0..releases.len()).map(job).collect(), ready.into_iter().enumerate().map(machine).collect());
        Ok(ShopData { jobs, machines, ..ShopData::default() })
    }
}
