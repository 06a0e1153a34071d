//! Colour transfer: quantise both photos, transport one palette to the other, recolour.

use image::{Rgb, RgbImage};
use ndarray::{Array1, Array2, aview1};
use pot_core::{Problem, Solution, Solver};

use crate::Result;
use crate::color::Palette;

/// Of a colour's own weight. Rounding a converged plan adds about a thousandth of this.
const NEGLIGIBLE_SHARE: f64 = 1e-4;

/// Two quantised photos and the transport problem between their palettes.
pub struct ColorTransfer {
    size: (u32, u32),
    source: Palette,
    target: Palette,
    problem: Problem<'static>,
}

/// The source photo in the target's colours.
#[non_exhaustive]
pub struct Recolored {
    /// Each pixel has the barycentre of where its palette colour went.
    pub image: RgbImage,
    /// The transport between the palettes.
    pub solution: Solution,
}

impl ColorTransfer {
    /// Reduces each photo to at most `colors` colours. `fraction` of the smaller photo will move.
    pub fn new(
        source: &RgbImage,
        target: &RgbImage,
        colors: usize,
        fraction: f64,
        seed: u64,
    ) -> Result<Self> {
        let size = source.dimensions();
        let quantise = |photo| Palette::fit(pixels(photo).view(), colors, seed);
        let (source, target) = (quantise(source)?, quantise(target)?);
        let problem = super::problem(
            (source.colors.view(), &source.counts),
            (target.colors.view(), &target.counts),
            fraction,
        )?;
        Ok(Self {
            size,
            source,
            target,
            problem,
        })
    }

    /// The problem between the two palettes.
    pub fn problem(&self) -> &Problem<'static> {
        &self.problem
    }

    /// Solves the problem and gives each pixel the barycentre of its colour's row of the plan.
    ///
    /// The row of a colour that moved next to nothing is mostly what rounding added, which says
    /// nothing of that colour. An entropic solution's duals give its row instead. With an exact
    /// solution the colour stays as it is.
    pub fn run(&self, solver: &Solver) -> Result<Recolored> {
        let solution = solver.solve(&self.problem)?;
        let mut colors = solution
            .plan
            .barycentric_map(self.target.colors.view())?
            .points;
        for (row, moved) in solution.plan.row_sums().into_iter().enumerate() {
            if moved < NEGLIGIBLE_SHARE * self.problem.source_weights()[row] {
                colors.row_mut(row).assign(&match solution.gamma {
                    Some(gamma) => self.barycentre_by_duals(row, &solution.duals.target, gamma),
                    None => self.source.colors.row(row).to_owned(),
                });
            }
        }
        let (width, height) = self.size;
        let image = RgbImage::from_fn(width, height, |x, y| {
            let label = self.source.labels[y as usize * width as usize + x as usize];
            Rgb([0, 1, 2].map(|channel| colors[[label, channel]].round() as u8))
        });
        Ok(Recolored { image, solution })
    }

    /// However little row i of an entropic plan holds, it is about in proportion to
    /// cⱼ·exp((gⱼ − Cᵢⱼ)/γ).
    fn barycentre_by_duals(&self, i: usize, g: &[f64], gamma: f64) -> Array1<f64> {
        let gains = Array1::from_shape_fn(g.len(), |j| g[j] - self.problem.cost().get(i, j));
        let best = gains.fold(f64::NEG_INFINITY, |best, &gain| best.max(gain));
        let row = ((gains - best) / gamma).exp() * aview1(self.problem.target_weights());
        row.dot(&self.target.colors) / row.sum()
    }
}

fn pixels(photo: &RgbImage) -> Array2<f64> {
    let colors: Vec<_> = photo.pixels().map(|pixel| pixel.0.map(f64::from)).collect();
    Array2::from(colors)
}
