//! Figure 4: ASPOT's time against the size of the problem, and the two factors of that time.

mod figure;

use std::ops::ControlFlow;
use std::sync::{Arc, Mutex};
use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pot_bench::PowerLaw;
use pot_core::{Method, Problem};
use serde::{Deserialize, Serialize};

use crate::arguments::{limit, positive, whole};
use crate::folder::by_name;
use crate::plot::label;
use crate::progress::Progress;
use crate::rows::Ending;
use crate::{Claim, Experiment, Folder, Verdict, paper_solver, text};

const METHODS: [Method; 2] = [Method::Aspot, Method::AspotRestart];
const MAX_RUNS: usize = 5;
/// A solve is repeated only until it has had this long.
const BUDGET: Duration = Duration::from_secs(1);
/// Slopes this close count as the same.
const SLOPE_ALLOWANCE: f64 = 0.15;

/// The settings of the benchmark.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct Scaling {
    /// The numbers of points a side
    #[arg(long, value_delimiter = ',', value_parser = whole::<2, 100_000>, default_value = "200,300,500,1000,1500,2000,2500,3000,3500,4000")]
    sizes: Vec<usize>,
    /// The weight γ of the entropy, for costs divided by the largest
    #[arg(long, value_name = "X", default_value = "1e-3", value_parser = positive)]
    gamma: f64,
    /// A method stops when its error E is this small
    #[arg(long, value_name = "X", default_value = "1e-7", value_parser = positive)]
    tol: f64,
    /// Or after this many iterations
    #[arg(long, value_name = "N", default_value_t = 1500, value_parser = limit)]
    max_iter: usize,
    /// The seed of the points and weights
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

/// A kind of problem that fits the paper's description.
#[derive(Clone, Copy, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
enum Family {
    Uniform,
    Mixtures,
}

impl Family {
    const ALL: [Self; 2] = [Self::Uniform, Self::Mixtures];

    fn name(self) -> &'static str {
        match self {
            Self::Uniform => "Uniform points",
            Self::Mixtures => "Gaussian mixtures",
        }
    }

    fn problem(self, n: usize, seed: u64) -> pot_core::Result<Problem<'static>> {
        match self {
            Self::Uniform => pot_bench::synthetic(n, seed),
            Self::Mixtures => pot_bench::mixtures(n, seed),
        }
    }

    fn rows(self, folder: &Folder) -> Result<Vec<Timed>> {
        let mut rows: Vec<Timed> = folder.rows("timings.csv")?;
        rows.retain(|row| row.family == self);
        Ok(rows)
    }
}

#[derive(Serialize, Deserialize)]
struct Timed {
    family: Family,
    #[serde(with = "by_name")]
    method: Method,
    n: usize,
    status: Ending,
    error: Option<f64>,
    iterations: usize,
    seconds: f64,
    /// Without set-up, rounding and certificate.
    seconds_an_iteration: f64,
    runs: usize,
}

/// Something that grows with n.
struct Quantity {
    caption: &'static str,
    unit: &'static str,
    of: fn(&Timed) -> f64,
    /// What the paper measures or predicts.
    paper_slope: f64,
}

const TIME: Quantity = Quantity {
    caption: "time",
    unit: "seconds",
    of: |row| row.seconds,
    paper_slope: 2.27,
};
const ITERATIONS: Quantity = Quantity {
    caption: "iterations",
    unit: "iterations",
    of: |row| row.iterations.max(1) as f64,
    paper_slope: 1.0 / 3.0,
};
const ITERATION_TIME: Quantity = Quantity {
    caption: "time an iteration",
    unit: "milliseconds",
    of: |row| 1e3 * row.seconds_an_iteration,
    paper_slope: 2.0,
};

impl Quantity {
    fn points(&self, rows: &[Timed], method: Method) -> Vec<(f64, f64)> {
        rows.iter()
            .filter(|row| row.method == method)
            .map(|row| (row.n as f64, (self.of)(row)))
            .collect()
    }

    fn law(&self, rows: &[Timed], method: Method) -> Result<PowerLaw> {
        PowerLaw::fit(&self.points(rows, method))
            .with_context(|| format!("no line fits the {} of {method}", self.unit))
    }
}

impl Scaling {
    fn time(&self, family: Family, method: Method, problem: &Problem) -> Result<Timed> {
        let solve = || -> Result<Timed> {
            let ends = Arc::new(Mutex::new(Vec::new()));
            let log = Arc::clone(&ends);
            let solution = paper_solver(method)
                .gamma(self.gamma)
                .tolerance(self.tol)
                .max_iterations(self.max_iter)
                .on_progress(move |progress| {
                    if let Ok(mut ends) = log.lock()
                        && progress.iteration > ends.len()
                    {
                        ends.push(progress.seconds);
                    }
                    ControlFlow::Continue(())
                })
                .solve(problem)?;
            // The first iteration builds the kernel, so it counts as set-up.
            let seconds_an_iteration = match ends.lock().as_deref().map(Vec::as_slice) {
                Ok(ends @ [first, .., last]) => (last - first) / (ends.len() - 1) as f64,
                _ => solution.seconds,
            };
            Ok(Timed {
                family,
                method,
                n: problem.cost().shape().0,
                status: solution.status.into(),
                error: solution.error,
                iterations: solution.iterations,
                seconds: solution.seconds,
                seconds_an_iteration,
                runs: 1,
            })
        };
        let timing = pot_bench::measure(MAX_RUNS, BUDGET, solve)?;
        Ok(Timed {
            runs: timing.runs,
            ..timing.output
        })
    }
}

impl Experiment for Scaling {
    const NAME: &str = "scaling";
    const TITLE: &str = "Time against size";
    const FIGURES: &[usize] = &[4];

    fn run(&self, folder: &mut Folder) -> Result<()> {
        let mut sizes = self.sizes.clone();
        sizes.sort_unstable();
        sizes.dedup();
        ensure!(
            sizes.len() > 1,
            "--sizes needs two different sizes to fit a slope"
        );
        let progress = Progress::new(Family::ALL.len() * sizes.len() * METHODS.len());
        let mut rows = Vec::new();
        for family in Family::ALL {
            for &n in &sizes {
                let problem = family.problem(n, self.seed)?;
                for method in METHODS {
                    progress.step(&format!("{}: {method} at n = {n}", family.name()));
                    rows.push(self.time(family, method, &problem)?);
                }
            }
        }
        folder.put_rows("timings.csv", &rows)
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let image = figure::draw(self, folder)?;
        folder.put_image("figure4.png", &image)
    }

    fn table(&self, folder: &Folder) -> Result<String> {
        let cells = |row: &Timed| {
            [
                row.method.to_string(),
                row.n.to_string(),
                row.status.name().into(),
                row.iterations.to_string(),
                format!("{:.3}", row.seconds),
            ]
        };
        let mut table = String::new();
        for family in Family::ALL {
            let rows = family.rows(folder)?;
            table += &text::table(
                [family.name(), "n", "status", "iterations", "seconds"],
                rows.iter().map(cells),
            );
            for method in METHODS {
                table += &format!("slope of {method}: {}\n", slope(&TIME.law(&rows, method)?));
            }
        }
        Ok(table)
    }

    fn describe(&self) -> String {
        format!(
            "The sides total 5 and 3, and a fifth of the smaller total moves. In one family the points are uniform in the unit square, with uniform random weights. \
             In the other they are even bins from 0 to 1, and each side's weights follow a mixture of three Gaussians, the same at every n, with random shares, means from 0 to 1 and deviations from 0.05 to 0.15.\n\n\
             n = {}, at γ = {:e} until E ≤ {:e}, for at most {}. The time for one iteration leaves out set-up, rounding and certificate; the whole time counts them. \
             Both come from the fastest of up to {MAX_RUNS} runs, which stop once they total {} s.",
            text::list(&self.sizes),
            self.gamma,
            self.tol,
            text::counted(self.max_iter, "iteration"),
            BUDGET.as_secs(),
        )
    }

    fn criteria() -> String {
        format!(
            "Slopes are least-squares fits on log-log axes, with their standard errors. Two agree if they differ by at most {SLOPE_ALLOWANCE}. Each family is a case. \
             An iteration does n² arithmetic, but its slope also shows the machine. At small n, work on vectors and an idle second thread flatten it; it steepens where the kernel outgrows the cache."
        )
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        let close = |law: &PowerLaw, slope: f64| (law.exponent - slope).abs() <= SLOPE_ALLOWANCE;
        let (mut of_time, mut of_iterations) = (Vec::new(), Vec::new());
        let (mut time_agrees, mut iterations_agree) = (Vec::new(), Vec::new());
        for family in Family::ALL {
            let (rows, name) = (family.rows(folder)?, family.name());
            let time = TIME.law(&rows, Method::Aspot)?;
            of_time.push(format!(
                "{name}: {}; {} {}",
                slope(&time),
                label(METHODS[1]),
                slope(&TIME.law(&rows, METHODS[1])?)
            ));
            time_agrees.push(close(&time, TIME.paper_slope));

            let iterations = ITERATIONS.law(&rows, Method::Aspot)?;
            let own = || rows.iter().filter(|row| row.method == Method::Aspot);
            let converged = own().filter(|row| row.status.converged()).count();
            of_iterations.push(format!(
                "{name}: the iterations have the slope {}, and the time for one {}; {converged} of {} converge",
                slope(&iterations),
                slope(&ITERATION_TIME.law(&rows, Method::Aspot)?),
                text::counted(own().count(), "size"),
            ));
            // A count that the limit cut short says nothing of how counts grow.
            if converged == own().count() {
                iterations_agree.push(close(&iterations, ITERATIONS.paper_slope));
            }
        }
        Ok(vec![
            Claim {
                figure: 4,
                paper: format!("ASPOT's time has the slope {}", TIME.paper_slope),
                ours: of_time.join(". "),
                verdict: Verdict::of(time_agrees),
            },
            Claim {
                figure: 4,
                paper: "The time scales as predicted, by n^(1/3) iterations of n² work".into(),
                ours: of_iterations.join(". "),
                verdict: Verdict::of(iterations_agree),
            },
        ])
    }
}

fn slope(law: &PowerLaw) -> String {
    let error = law
        .standard_error
        .map_or(String::new(), |error| format!(" ± {error:.2}"));
    format!("{:.2}{error}", law.exponent).replace('-', "−")
}
