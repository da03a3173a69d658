//! Micro-benchmarks of propagation and of tabu search, on one thread: `cargo bench`.

use std::hint::black_box;
use std::time::Instant;

use fastrand::Rng;
use jssp_rs::local::{Rule, Tabu, Waits, dispatch};
use jssp_rs::model::{Instance, Limits, Time};
use jssp_rs::windows::{Lane, Layout, Propagator, Vectors};

const SIZES: [(usize, usize); 5] = [(10, 10), (15, 15), (20, 20), (30, 20), (100, 20)];

/// As Taillard's: each job visits the machines in a random order, for 1 to 99 each.
fn random_instance(jobs: usize, machines: usize) -> Instance {
    let mut rng = Rng::with_seed(0);
    let mut route = |_| {
        let mut route: Vec<_> = (0..machines).map(|machine| (machine, rng.i64(1..100))).collect();
        rng.shuffle(&mut route);
        route
    };
    Instance::from_routes(&(0..jobs).map(&mut route).collect::<Vec<_>>()).expect("the routes are valid")
}

/// The least of five timings, in microseconds for each of the steps that `run` reports.
fn microseconds(mut run: impl FnMut() -> u64) -> f64 {
    let once = |_| {
        let began = Instant::now();
        let steps = run();
        began.elapsed().as_secs_f64() * 1e6 / steps as f64
    };
    (0..5).map(once).fold(f64::INFINITY, f64::min)
}

/// Halves random windows and propagates, and begins again from the root after each contradiction, and
/// at least every 20 probes: windows that have closed on a schedule would leave nothing to do.
fn probe<W: Lane>(instance: &Instance, target: Time, vectors: Vectors) -> f64 {
    const PROBES: u64 = 2000;
    let (layout, limits) = (Layout::<W>::new(instance), Limits::none());
    let mut propagator = Propagator::new(&layout, target, vectors, &limits);
    let mut root = layout.initial().to_vec();
    assert!(propagator.settle(&mut root), "some schedule meets the target");
    microseconds(|| {
        let (mut rng, mut windows) = (Rng::with_seed(0), root.clone());
        for probe in 1..=PROBES {
            let cell = rng.usize(..layout.cell_count());
            let value = windows[cell].time() + (propagator.slack(&windows, cell) + 1) / 2;
            if !black_box(propagator.raise(&mut windows, cell, value) && propagator.propagate(&mut windows))
                || probe % 20 == 0
            {
                windows.copy_from_slice(&root);
            }
        }
        PROBES
    })
}

fn main() {
    let limits = Limits::none();
    let levels: Vec<_> = Vectors::available().filter(|&vectors| vectors != Vectors::Scalar).collect();
    let names: Vec<_> = levels.iter().map(|vectors| format!("probe, {}", vectors.name())).collect();
    println!("| µs | tabu step | {} | probe, 32 bits |", names.join(" | "));
    println!("|{}", " --- |".repeat(levels.len() + 3));
    for (jobs, machines) in SIZES {
        let instance = random_instance(jobs, machines);
        let mut tabu = Tabu::new(&instance, &dispatch(&instance, Rule::MostWork, Waits::Never, 0, &limits), 0);
        let step = microseconds(|| {
            let before = tabu.steps();
            tabu.walk(20_000_000, u64::MAX, 0, &limits);
            tabu.steps() - before
        });
        let target = tabu.best_makespan();
        let probes = levels.iter().map(|&vectors| probe::<i16>(&instance, target, vectors));
        let probes = probes.chain([probe::<i32>(&instance, target, Vectors::widest())]);
        let cells: Vec<_> = [step].into_iter().chain(probes).map(|time| format!("{time:.2}")).collect();
        println!("| {jobs}×{machines} | {} |", cells.join(" | "));
    }
}
