//! The kernel's sweep beside a plain read of as many bytes: `cargo bench -p pot-bench`.
//!
//! A Sinkhorn iteration is one sweep, so the sweep is timed as the difference between a long run and
//! a short one. That includes the iteration's work on vectors.

use std::{convert::Infallible, hint::black_box, time::Duration};

use pot_bench::{measure, synthetic};
use pot_core::{Method, Problem, Result, Solver};
use rayon::prelude::*;

const RUNS: usize = 7;
const BUDGET: Duration = Duration::from_secs(3);
/// Large enough that the kernel is dense, and small enough that no run converges.
const GAMMA: f64 = 0.02;

fn main() -> Result<()> {
    println!("     n  sweep GB/s  read GB/s  ratio");
    for n in [400, 800, 2000, 4000] {
        let passes = (400_000_000 / (n * n)).min(200);
        let gigabytes = (8 * n * n * passes) as f64 / 1e9;
        let sweep = gigabytes / time_sweeps(&synthetic(n, 0)?, passes)?;
        let read = gigabytes / time_reads(n * n, passes);
        println!("{n:6}  {sweep:10.1}  {read:9.1}  {:5.2}", sweep / read);
    }
    Ok(())
}

fn time_sweeps(problem: &Problem, sweeps: usize) -> Result<f64> {
    let time = |iterations: usize| {
        let solver = Solver::new(Method::Sinkhorn)
            .gamma(GAMMA)
            .tolerance(0.0)
            .max_iterations(iterations);
        let timing = measure(RUNS, BUDGET, || solver.solve(problem))?;
        assert_eq!(timing.output.iterations, iterations, "the run converged");
        Ok(timing.seconds)
    };
    Ok(time(5 + sweeps)? - time(5)?)
}

/// Sums integers on all threads with the widest instructions: only memory holds that back.
fn time_reads(count: usize, reads: usize) -> f64 {
    let words: Vec<u64> = (0..count as u64).collect();
    let share = count.div_ceil(rayon::current_num_threads());
    let sum = |part: &[u64]| {
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                part.iter()
                    .fold(0, |sum: u64, &word| sum.wrapping_add(word))
            },
        )
    };
    let read_all = |_: &rayon::Scope| {
        for _ in 0..reads {
            black_box(black_box(&words).par_chunks(share).map(sum).max());
        }
        Ok::<_, Infallible>(())
    };
    let Ok(timing) = measure(RUNS, BUDGET, || rayon::scope(read_all));
    timing.seconds
}
