//! What `--plot` shows of points: the source in patches of colour, and the target in the same.

use pot_core::Plan;

use crate::commands::solve::input::Cloud;
use crate::plot::{self, Marker, Panel};

/// The source is cut into this many strips, and each strip in two.
const STRIPS: usize = 3;
/// A point that moves less than this share of its weight is drawn as left out.
const LEFT_OUT: f64 = 0.01;

/// Both sets along their first two axes, unless that would hide most of one.
pub fn of(clouds: &[Cloud; 2], weights: &[Vec<f64>; 2], plan: &Plan) -> Option<[Panel; 2]> {
    if !clouds
        .iter()
        .all(|cloud| matches!(cloud.coordinates.dim().1, 2 | 3))
    {
        return None;
    }
    let at = |side: usize, point| [0, 1].map(|axis| clouds[side].coordinates.get(point, axis));
    let moved = [plan.row_sums(), plan.column_sums()];
    let is_matched =
        |side: usize, point: usize| moved[side][point] > LEFT_OUT * weights[side][point];

    let mut patches = moved.each_ref().map(|masses| vec![None; masses.len()]);
    let mut sources: Vec<_> = (0..moved[0].len()).filter(|&i| is_matched(0, i)).collect();
    let along =
        |axis: usize| move |&i: &usize, &k: &usize| at(0, i)[axis].total_cmp(&at(0, k)[axis]);
    sources.sort_by(along(0));
    let width = sources.len().div_ceil(STRIPS).max(1);
    for (index, strip) in sources.chunks_mut(width).enumerate() {
        strip.sort_by(along(1));
        for (rank, &i) in strip.iter().enumerate() {
            patches[0][i] = Some(2 * index + 2 * rank / strip.len());
        }
    }
    let mut heaviest = vec![0.0; moved[1].len()];
    for (i, j, mass) in plan.entries() {
        if is_matched(0, i) && is_matched(1, j) && mass > heaviest[j] {
            (heaviest[j], patches[1][j]) = (mass, patches[0][i]);
        }
    }

    let titles = [
        "Source, in patches of colour",
        "Target, in its partners' colours",
    ];
    Some([0, 1].map(|side| {
        let members = |patch| {
            let all = patches[side].iter().enumerate();
            all.filter(move |&(_, &own)| own == patch)
                .map(|(point, _)| at(side, point))
        };
        let mut panel = Panel::new(titles[side]).scatter(
            "left out",
            pot_plot::INK,
            Marker::Ring,
            members(None),
        );
        if let [x, y, ..] = &clouds[side].axes[..] {
            panel = panel.axes(x, y);
        }
        (0..2 * STRIPS).fold(panel, |panel, patch| {
            panel.scatter("", plot::color(patch), Marker::Dot, members(Some(patch)))
        })
    }))
}
