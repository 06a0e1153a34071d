//! Figure 4: ASPOT's time against the size of the problem, and the two factors of that time.

use std::time::Duration;

use anyhow::{Context, Result, ensure};
use pot_bench::PowerLaw;
use pot_core::{Method, Solver};
use serde::{Deserialize, Serialize};

use crate::command::{at_least, positive};
use crate::folder::by_name;
use crate::plot::{Axis, Chart, Pen, figure, label};
use crate::progress::Progress;
use crate::rows::Ending;
use crate::{Claim, Experiment, Folder, Verdict, text};

const METHODS: [Method; 2] = [Method::Aspot, Method::AspotRestart];
const MAX_RUNS: usize = 5;
/// A solve is repeated only until it has had this long.
const BUDGET: Duration = Duration::from_secs(1);
const PAPER_SLOPE: f64 = 2.27;
/// Slopes this close count as the same.
const SLOPE_ALLOWANCE: f64 = 0.15;

/// The settings of the benchmark.
#[derive(clap::Args, Serialize, Deserialize)]
pub struct Scaling {
    /// The numbers of points a side
    #[arg(long, value_delimiter = ',', value_parser = at_least::<2>, default_value = "200,300,500,1000,1500,2000,2500,3000,3500,4000")]
    sizes: Vec<usize>,
    /// The weight γ of the entropy, for costs divided by the largest
    #[arg(long, default_value_t = 1e-3, value_parser = positive)]
    gamma: f64,
    /// A method stops when its error E is this small
    #[arg(long, default_value_t = 1e-7, value_parser = positive)]
    tol: f64,
    /// Or after this many iterations
    #[arg(long, default_value_t = 1500, value_parser = at_least::<1>)]
    max_iter: usize,
    /// The seed of the points and weights
    #[arg(long, default_value_t = 0)]
    seed: u64,
}

#[derive(Serialize, Deserialize)]
struct Timed {
    #[serde(with = "by_name")]
    method: Method,
    n: usize,
    status: Ending,
    error: Option<f64>,
    iterations: usize,
    seconds: f64,
    runs: usize,
}

/// Something that grows with n.
struct Quantity {
    caption: &'static str,
    unit: &'static str,
    of: fn(&Timed) -> f64,
}

const TIME: Quantity = Quantity {
    caption: "Time",
    unit: "seconds",
    of: |row| row.seconds,
};
const ITERATIONS: Quantity = Quantity {
    caption: "Iterations",
    unit: "iterations",
    of: |row| row.iterations.max(1) as f64,
};
const ITERATION_TIME: Quantity = Quantity {
    caption: "Time for one iteration",
    unit: "milliseconds",
    of: |row| 1e3 * row.seconds / (ITERATIONS.of)(row),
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

    fn chart(&self, rows: &[Timed]) -> Result<Chart> {
        let [paper, extra] = METHODS.map(|method| self.law(rows, method));
        let laws = [paper?, extra?];
        let caption = format!(
            "{}\nslope: ASPOT {:.2}, restart {:.2}",
            self.caption, laws[0].exponent, laws[1].exponent
        );
        let mut chart = Chart::new(
            &caption,
            Axis::log("points a side, n"),
            Axis::log(self.unit),
        );
        for (method, law) in METHODS.into_iter().zip(laws) {
            let (pen, points) = (Pen::of(method), self.points(rows, method));
            chart.curve(
                pen.without_marker().width(2.0),
                points.iter().map(|&(n, _)| (n, law.at(n))),
            );
            chart.points(pen.without_line(), points);
        }
        Ok(chart)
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
        let progress = Progress::new(sizes.len() * METHODS.len());
        let mut rows = Vec::new();
        for n in sizes {
            let problem = pot_bench::synthetic(n, self.seed)?;
            for method in METHODS {
                progress.step(&format!("{method} at n = {n}"));
                let solver = Solver::new(method)
                    .gamma(self.gamma)
                    .tolerance(self.tol)
                    .max_iterations(self.max_iter);
                let solver = progress.watch(solver);
                // Only the counts are kept, so that no earlier plan holds memory during a run.
                let solve = || {
                    solver
                        .solve(&problem)
                        .map(|done| (done.status, done.error, done.iterations))
                };
                let timing = pot_bench::measure(MAX_RUNS, BUDGET, solve)?;
                let (status, error, iterations) = timing.output;
                rows.push(Timed {
                    method,
                    n,
                    status: status.into(),
                    error,
                    iterations,
                    seconds: timing.seconds,
                    runs: timing.runs,
                });
            }
        }
        folder.put_rows("timings.csv", &rows)
    }

    fn draw(&self, folder: &mut Folder) -> Result<()> {
        let rows: Vec<Timed> = folder.rows("timings.csv")?;
        let charts = [
            TIME.chart(&rows)?,
            ITERATIONS.chart(&rows)?,
            ITERATION_TIME.chart(&rows)?,
        ];
        let legend = METHODS.map(|method| {
            (
                format!("{} and its fitted line", label(method)),
                Pen::of(method),
            )
        });
        let title = format!(
            "Time against size: γ = {:e}, E ≤ {:e}",
            self.gamma, self.tol
        );
        let image = figure(&title, 720, |body| {
            body.under_legend(&legend)?.charts(&charts)
        })?;
        folder.put_image("figure4.png", &image)
    }

    fn table(&self, folder: &Folder) -> Result<String> {
        let rows: Vec<Timed> = folder.rows("timings.csv")?;
        let cells = |row: &Timed| {
            [
                row.method.to_string(),
                row.n.to_string(),
                row.status.name().into(),
                row.iterations.to_string(),
                format!("{:.3}", row.seconds),
            ]
        };
        let mut table = text::table(
            ["method", "n", "status", "iterations", "seconds"],
            rows.iter().map(cells),
        );
        for method in METHODS {
            table += &format!("slope of {method}: {}\n", slope(&TIME.law(&rows, method)?));
        }
        Ok(table)
    }

    fn describe(&self) -> String {
        format!(
            "n = {}, at γ = {:e} until E ≤ {:e}, for at most {}. A time counts set-up, rounding and certificate. \
             It is the fastest of up to {MAX_RUNS} runs, which are repeated until they have had {} s.",
            text::list(&self.sizes),
            self.gamma,
            self.tol,
            text::counted(self.max_iter, "iteration"),
            BUDGET.as_secs(),
        )
    }

    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>> {
        let rows: Vec<Timed> = folder.rows("timings.csv")?;
        let [time, iterations, iteration_time] =
            [TIME, ITERATIONS, ITERATION_TIME].map(|quantity| quantity.law(&rows, Method::Aspot));
        let (time, iterations) = (time?, iterations?);
        let close = |law: &PowerLaw, slope: f64| (law.exponent - slope).abs() <= SLOPE_ALLOWANCE;
        let own = || rows.iter().filter(|row| row.method == Method::Aspot);
        let converged = own().filter(|row| row.status.converged()).count();
        Ok(vec![
            Claim {
                figure: 4,
                paper: format!("ASPOT's time has the slope {PAPER_SLOPE}"),
                ours: format!(
                    "{}; {} {}",
                    slope(&time),
                    label(METHODS[1]),
                    slope(&TIME.law(&rows, METHODS[1])?)
                ),
                verdict: Verdict::of([close(&time, PAPER_SLOPE)]),
            },
            Claim {
                figure: 4,
                paper: "The slope is the predicted 7/3: n^(1/3) iterations of n² work".into(),
                ours: format!(
                    "The iterations have the slope {}, and the time for one {}. {converged} of {} converge",
                    slope(&iterations),
                    slope(&iteration_time?),
                    text::counted(own().count(), "size"),
                ),
                // A count that the limit cut short says nothing of how counts grow.
                verdict: Verdict::of(
                    (converged == own().count()).then(|| close(&iterations, 1.0 / 3.0)),
                ),
            },
        ])
    }
}

fn slope(law: &PowerLaw) -> String {
    let error = law
        .standard_error
        .map_or(String::new(), |error| format!(" ± {error:.2}"));
    format!("{:.2}{error}", law.exponent)
}
