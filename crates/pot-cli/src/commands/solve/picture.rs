//! What `--plot` shows.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use ndarray::Array2;
use pot_core::{Plan, Problem, Solution};

use super::Args;
use super::input::{Cloud, Geometry, Input};
use crate::plot::{self, Marker, Panel, Segment};
use crate::report::significant;

/// More lines than this hide one another.
const MOST_LINES: usize = 20_000;
/// A larger plan is summed into this many cells a side.
const MOST_CELLS: usize = 300;
/// A point that moves less than this share of its weight is drawn as left out.
const LEFT_OUT: f64 = 0.01;

pub fn of(args: &Args, input: &Input, problem: &Problem, solution: &Solution) -> Panel {
    let (mass, cost) = (significant(solution.mass, 4), significant(solution.cost, 4));
    let panel = Panel::new(format!("Mass {mass} moved at cost {cost}"));
    match &input.geometry {
        Geometry::Points(_, points) if points[0].coordinates.dim().1 == 2 => {
            matching(panel, problem, points, args.input.grid, &solution.plan)
        }
        _ => plan_matrix(panel, input, &solution.plan),
    }
}

fn matching(
    mut panel: Panel,
    problem: &Problem,
    points: &[Cloud; 2],
    is_grid: bool,
    plan: &Plan,
) -> Panel {
    let at = |side: usize, i: usize| {
        let [first, second] = [0, 1].map(|axis| points[side].coordinates.get(i, axis));
        // A picture's rows run downwards.
        if is_grid {
            [second, -first]
        } else {
            [first, second]
        }
    };
    match &points[0].axes[..] {
        _ if is_grid => panel = panel.axes("column", "−row"),
        [x, y] => panel = panel.axes(x, y),
        _ => {}
    }

    let entries = heaviest_entries(plan);
    let heaviest = entries
        .iter()
        .fold(0.0, |most, &(_, _, mass)| mass.max(most));
    panel = panel.segments(entries.iter().map(|&(i, j, mass)| Segment {
        from: at(0, i),
        to: at(1, j),
        opacity: (mass / heaviest).sqrt(),
    }));

    let sides = [
        ("source", problem.source_weights(), plan.row_sums()),
        ("target", problem.target_weights(), plan.column_sums()),
    ];
    for (index, (name, weights, moved)) in sides.into_iter().enumerate() {
        // The empty cells of a grid hold nothing to leave out.
        let shown = (0..moved.len()).filter(|&i| !is_grid || weights[i] > 0.0);
        let (matched, left): (Vec<_>, Vec<_>) =
            shown.partition(|&i| moved[i] > LEFT_OUT * weights[i]);
        let place = |rows: Vec<usize>| rows.into_iter().map(move |i| at(index, i));
        panel = panel
            .scatter(name, plot::color(index), Marker::Dot, place(matched))
            .scatter(
                format!("{name}, left out"),
                plot::color(index),
                Marker::Ring,
                place(left),
            );
    }
    panel
}

fn heaviest_entries(plan: &Plan) -> Vec<(usize, usize, f64)> {
    // The bits of positive floats sort as the floats do.
    let mut heap = BinaryHeap::new();
    for (i, j, mass) in plan.entries() {
        let entry = Reverse((mass.to_bits(), i, j));
        if heap.len() < MOST_LINES {
            heap.push(entry);
        } else if let Some(mut lightest) = heap.peek_mut().filter(|top| entry < **top) {
            *lightest = entry;
        }
    }
    let entries = heap
        .into_iter()
        .map(|Reverse((bits, i, j))| (i, j, f64::from_bits(bits)));
    entries.collect()
}

pub fn plan_matrix(panel: Panel, input: &Input, plan: &Plan) -> Panel {
    let (n, m) = input.shape_in_files();
    let (rows, columns) = (n.min(MOST_CELLS), m.min(MOST_CELLS));
    let mut cells = Array2::zeros((rows, columns));
    for (i, j, mass) in plan.entries() {
        let (i, j) = (input.source.file_row(i), input.target.file_row(j));
        cells[[i * rows / n, j * columns / m]] += mass;
    }
    panel.axes("target", "source").matrix(cells, (n, m))
}
