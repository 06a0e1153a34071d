//! The colour transfer from end to end.

use image::DynamicImage;
use pot_core::{Cost, Mass, Metric, Problem, Solution, Solver};

use super::fit::{self, Structure};
use super::lut::{Lut, check_strength};
use super::photo::{Photo, Pixels};
use super::sample::{self, Swatches};
use super::spline::ColorMap;
use super::{Rgb, blend, gradients};
use crate::{Error, Result};

/// The largest palette. More colours would take long and change nothing that a table can hold.
pub const MAX_COLORS: usize = 4096;

/// A colour that moved less than this share of its mass counts as unmoved.
const LEAST_MOVED: f64 = 1e-9;

/// The choices of a colour transfer. Start from `Options::default()`.
#[derive(Clone)]
#[non_exhaustive]
pub struct Options {
    /// The share of the colours to match, from 0 to 1 (the default). Less leaves out the
    /// colours of each photo that are least like the other's.
    pub fraction: f64,
    /// The size of each photo's palette, 800 by default. At most [`MAX_COLORS`] are used.
    pub colors: usize,
    /// How far colours move, from 0 (not at all) to 1 (the default).
    pub strength: f64,
    /// Solves between the palettes. Costs are squared distances, with channels from 0 to 1.
    pub solver: Solver,
}

impl Default for Options {
    fn default() -> Self {
        Self {
            fraction: 1.0,
            colors: 800,
            strength: 1.0,
            solver: Solver::default(),
        }
    }
}

impl Options {
    /// Refuses values that are out of range. [`transfer`] does this too.
    pub fn validate(&self) -> Result<()> {
        let fraction = self.fraction;
        if !(0.0..=1.0).contains(&fraction) {
            return Err(Error::Input(format!(
                "the fraction must be from 0 to 1, not {fraction}"
            )));
        }
        if self.colors == 0 {
            return Err(Error::Input(
                "the number of colours must be at least 1".into(),
            ));
        }
        check_strength(self.strength)?;
        Ok(self.solver.validate()?)
    }
}

/// The result of a colour transfer.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Transfer {
    /// The recoloured source: RGB, with the source's size, depth and alpha.
    pub image: DynamicImage,
    /// The mapping, strength included, for use on other photos.
    pub lut: Lut,
    /// The transport between the palettes. Its status says whether the solver finished.
    pub solution: Solution,
}

/// Gives `source` the colours of `reference`.
///
/// A source of at most 64 colours has each sent exactly where the plan says. Any other is mapped
/// through a smooth table. Colours that moved no mass follow their neighbours.
pub fn transfer(source: Photo, reference: Photo, options: &Options) -> Result<Transfer> {
    options.validate()?;
    let source = Pixels::visible(source, "source")?;
    let reference = Pixels::visible(reference, "reference")?;
    let size = options.colors.min(MAX_COLORS);
    let (from, to) = rayon::join(
        || sample::summarize(&source, size),
        || sample::summarize(&reference, size),
    );
    let (from, to) = (from?, to?.swatches);
    let (moved, goals, solution) = transport(&from.swatches, &to, options)?;

    let map = match &from.sample {
        _ if moved.colors.is_empty() => ColorMap::identity(),
        Some(sample) => {
            let structure = Structure {
                colors: &from.swatches,
                edges: sample::edges(&source, sample),
                gradients: gradients::find(&source),
            };
            fit::preserving(&moved, &goals, &structure, &options.solver)?
        }
        None => fit::through(&moved, &goals)?,
    };
    let mut lut = Lut::following(|color| map.at(color), &from.swatches);
    lut.weaken(options.strength);

    let exact: Vec<([f32; 3], [f32; 3])> = match from.sample {
        Some(_) => Vec::new(),
        None => (moved.colors.iter().zip(goals.colors))
            .map(|(old, new)| {
                (
                    old.cast().into(),
                    new.map(|v| v.clamp(0.0, 1.0) as f32).into(),
                )
            })
            .map(|(old, new)| (old, blend(old, new, options.strength as f32)))
            .collect(),
    };
    lut.pin(&exact);
    let image = source.recolor(|color| match exact.iter().find(|(old, _)| *old == color) {
        Some(&(_, new)) => new,
        None => lut.map(color),
    });
    Ok(Transfer {
        image,
        lut,
        solution,
    })
}

/// The source colours that moved and where each went on average, both weighted by the mass moved.
fn transport(
    from: &Swatches,
    to: &Swatches,
    options: &Options,
) -> Result<(Swatches, Swatches, Solution)> {
    let targets = to.to_array();
    let cost = Cost::points(from.to_array().view(), targets.view(), Metric::SqEuclidean)?;
    let mass = Mass::Fraction(options.fraction);
    let problem = Problem::new(cost, from.weights.clone(), to.weights.clone(), mass)?;
    let solution = options.solver.solve(&problem)?;

    let masses = solution.plan.row_sums();
    let sums = solution.plan.apply(targets.view())?;
    let rows: Vec<usize> = (0..masses.len())
        .filter(|&row| masses[row] > LEAST_MOVED * options.fraction * from.weights[row])
        .collect();
    let goal = |row: usize| Rgb::from_fn(|channel, _| sums[[row, channel]] / masses[row]);
    let moved = rows
        .iter()
        .map(|&row| (from.colors[row], masses[row]))
        .collect();
    let goals = rows.iter().map(|&row| (goal(row), masses[row])).collect();
    Ok((moved, goals, solution))
}
