//! Tracing, progress and cancellation.

use std::{
    ops::ControlFlow,
    sync::{
        Arc,
        atomic::{AtomicUsize, Ordering::Relaxed},
    },
};

use pot_core::{Error, Method, Solver};

use crate::check::*;

#[test]
fn a_trace_ends_at_the_solution_and_does_not_change_it() {
    let problem = planar(60, 50, 0.5, 16);
    for method in ENTROPIC {
        let solver = Solver::new(method).max_iterations(300);
        let (plain, traced) = (
            solver.solve(&problem).unwrap(),
            solver.trace(true).solve(&problem).unwrap(),
        );
        assert!(plain.trace.is_empty());
        assert_eq!(
            (plain.cost, plain.iterations),
            (traced.cost, traced.iterations),
            "{method}"
        );

        let last = traced.trace.last().unwrap();
        assert_eq!(
            (traced.trace[0].iteration, last.iteration, Some(last.error)),
            (1, traced.iterations, traced.error)
        );
        assert_close(last.cost, traced.cost, 1e-9);
        assert!(
            traced
                .trace
                .iter()
                .all(|point| point.cost >= traced.lower_bound),
            "{method}"
        );
    }
}

#[test]
fn the_callback_stops_a_solve_at_once() {
    let problem = planar(200, 200, 0.9, 17);
    for &method in Method::ALL {
        let calls = Arc::new(AtomicUsize::new(0));
        let counter = Arc::clone(&calls);
        let solver = Solver::new(method).on_progress(move |_| {
            if counter.fetch_add(1, Relaxed) < 2 {
                ControlFlow::Continue(())
            } else {
                ControlFlow::Break(())
            }
        });
        assert_eq!(solver.solve(&problem).unwrap_err(), Error::Cancelled);
        assert_eq!(calls.load(Relaxed), 3, "{method}");
    }
}
