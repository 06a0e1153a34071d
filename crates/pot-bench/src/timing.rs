use std::time::{Duration, Instant};

/// How long a piece of work took.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Timing<T> {
    /// What the fastest run returned.
    pub output: T,
    /// The wall-clock time of the fastest run. Interference only ever adds time.
    pub seconds: f64,
    /// The number of runs.
    pub runs: usize,
}

/// Runs `work` once, and again until it has run `max_runs` times or `budget` is spent.
///
/// Short work is thus repeated and long work is not. The first error ends the measurement.
pub fn measure<T, E>(
    max_runs: usize,
    budget: Duration,
    mut work: impl FnMut() -> Result<T, E>,
) -> Result<Timing<T>, E> {
    let mut run = || {
        let start = Instant::now();
        work().map(|output| (output, start.elapsed().as_secs_f64()))
    };
    let start = Instant::now();
    let (mut fastest, mut runs) = (run()?, 1);
    while runs < max_runs && start.elapsed() < budget {
        let next = run()?;
        if next.1 < fastest.1 {
            fastest = next;
        }
        runs += 1;
    }
    let (output, seconds) = fastest;
    Ok(Timing {
        output,
        seconds,
        runs,
    })
}
