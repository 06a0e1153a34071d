//! The 800 colours of two photos, with values from independent NumPy solvers. The data is not ours
//! to ship, so these tests are skipped without it, and say so.

use std::io::Write;

use pot_core::{
    Mass, Method, Problem, Solver, Status,
    ndarray::{Array2, s},
};

use crate::check::*;

fn color_problem(fraction: f64) -> Option<Problem<'static>> {
    let read = |side: &str| {
        let path = format!(
            "{}/../../../shared/data/problems/color800_{side}.csv",
            env!("CARGO_MANIFEST_DIR")
        );
        let text = std::fs::read_to_string(path).ok()?;
        let numbers = text
            .lines()
            .skip(1)
            .flat_map(|row| row.split(','))
            .map(|cell| cell.parse().unwrap());
        Some(Array2::<f64>::from_shape_vec((800, 4), numbers.collect()).unwrap())
    };
    let Some(tables) = read("source").zip(read("target")).map(<[_; 2]>::from) else {
        // The test harness would hide what `eprintln!` prints.
        writeln!(
            std::io::stderr(),
            "skipped: the colour problem's data is absent"
        )
        .ok();
        return None;
    };
    let larger = tables[0].column(3).sum().max(tables[1].column(3).sum());
    let [r, c] = tables
        .each_ref()
        .map(|table| (&table.column(3) / larger).to_vec());
    let [x, y] = tables
        .each_ref()
        .map(|table| table.slice(s![.., ..3]).to_owned());
    Some(Problem::new(squared(&x, &y).normalized(), r, c, Mass::Fraction(fraction)).unwrap())
}

#[test]
fn optima() {
    for (fraction, exact, entropic) in [
        (0.2, 9.479023240e-4, 1.13263e-3),
        (0.9, 5.432480338e-2, 5.49964e-2),
    ] {
        let Some(problem) = color_problem(fraction) else {
            return;
        };
        let solution = Solver::default().solve(&problem).unwrap();
        assert_optimal(&problem, &solution);
        assert_close(solution.cost, exact, 1e-9);
        assert_close(
            Solver::default().gamma(1e-3).solve(&problem).unwrap().cost,
            entropic,
            1e-4,
        );
    }
}

#[test]
fn iterations_at_a_given_gamma() {
    let table = [
        (0.2, Method::Aspot, Some(352)),
        (0.2, Method::AspotCyclic, Some(730)),
        (0.2, Method::AspotRestart, Some(76)),
        (0.2, Method::Sinkhorn, Some(729)),
        (0.2, Method::Apdagd, None),
        (0.9, Method::Aspot, None),
        (0.9, Method::AspotRestart, Some(317)),
        (0.9, Method::Sinkhorn, Some(1219)),
    ];
    for (fraction, method, iterations) in table {
        let Some(problem) = color_problem(fraction) else {
            return;
        };
        let solution = Solver::new(method)
            .gamma(1e-3)
            .tolerance(1e-7)
            .max_iterations(1500)
            .solve(&problem)
            .unwrap();
        assert_certified(&problem, &solution);
        assert_eq!(
            solution.status == Status::Converged,
            iterations.is_some(),
            "{method}"
        );
        if let Some(iterations) = iterations {
            assert_close(solution.iterations as f64, f64::from(iterations), 0.25);
            assert_close(
                solution.cost,
                if fraction < 0.5 {
                    1.13263e-3
                } else {
                    5.49964e-2
                },
                1e-4,
            );
        }
    }
}

#[test]
fn iterations_from_an_accuracy() {
    let Some(problem) = color_problem(0.2) else {
        return;
    };
    let tuned = |exponent| Solver::new(Method::TunedSinkhorn).exponent(exponent);
    for (solver, iterations) in [
        (Solver::new(Method::Sinkhorn), 705.0),
        (tuned(1.0), 4592.0),
        (tuned(2.0), 23.0),
        (tuned(4.0), 18.0),
    ] {
        assert_close(
            solver.epsilon(1e-2).solve(&problem).unwrap().iterations as f64,
            iterations,
            0.25,
        );
    }
}
