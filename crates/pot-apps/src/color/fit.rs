//! Fitting a smooth map of colours to a transport plan.
//!
//! The map T minimises
//!
//! ```text
//! Σ weight·|T(colour) − goal|²  +  λ·Σ_edges |T(to) − T(from) − gain·(to − from)|²  +  roughness
//! ```
//!
//! among the maps that keep a brighter colour brighter. The goals start as the plan's. Each round
//! deals them out again among the colours by sliced transport, so that T reaches the plan's
//! distribution in the way that harms the edges least, and takes one ADMM step on the constraint.
//! Only right-hand sides change between rounds, so the equations are factored once.

use nalgebra::DVector;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;

use super::sample::{Edge, Swatches};
use super::spline::ColorMap;
use super::system::{Stiffness, System};
use super::{Rgb, sliced};
use crate::Result;

const ROUNDS: usize = 60;
/// Stepping past the sliced moves makes up for the share of them that the smoothing takes back.
const OVERSHOOT: f64 = 1.7;
/// The share of its contrast that every range of tones should keep.
const LEAST_SLOPE: f64 = 0.25;
/// Stiffer edges keep more of the photo's texture, and match its colours less closely.
const LUMA: Stiffness = Stiffness {
    edges: 4e-3,
    tone: 2e-3,
    bending: 3e-6,
    slope: 1e-5,
};
const CHROMA: Stiffness = Stiffness {
    edges: 1e-3,
    tone: 0.0,
    bending: 1.5e-5,
    slope: 1e-4,
};
const LOOSE: Stiffness = Stiffness {
    edges: 0.0,
    tone: 0.0,
    bending: 1e-4,
    slope: 1e-6,
};

/// A map that passes close to each goal, for a picture of a few colours.
pub(super) fn through(source: &Swatches, goals: &Swatches) -> Result<ColorMap> {
    let even = |swatches: &Swatches| swatches.colors.iter().map(|&color| (color, 1.0)).collect();
    let (source, goals) = (even(source), even(goals));
    let system = System::new(&source, &goals, &[], [LOOSE, LOOSE])?;
    let coefficients = system.solve(&goals.colors, &system.plain());
    Ok(system.into_map(coefficients))
}

/// A map that gives a photo the distribution of `goals` and keeps its `edges`.
pub(super) fn preserving(source: &Swatches, goals: &Swatches, edges: &[Edge]) -> Result<ColorMap> {
    let system = System::new(source, goals, edges, [LUMA, CHROMA])?;
    let mut wanted = system.plain();
    let least = LEAST_SLOPE * wanted.edge_gain.min(1.0);
    let mut shortfall = DVector::zeros(wanted.tone_slopes.len());
    let mut coefficients = system.solve(&goals.colors, &wanted);
    let mut mapped = source.clone();
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for _ in 0..ROUNDS {
        wanted = system.contrast(&coefficients);
        raise_slopes(&mut wanted.tone_slopes, least, &mut shortfall);

        mapped.colors = system.mapped(&coefficients);
        let moves = sliced::displacements(&mapped, goals, &mut rng);
        let next: Vec<Rgb> = (mapped.colors.iter().zip(moves))
            .map(|(color, step)| color + OVERSHOOT * step)
            .collect();
        coefficients = system.solve(&next, &wanted);
    }
    Ok(system.into_map(coefficients))
}

/// One ADMM step towards `slopes ≥ least`: turns the present slopes into those to aim for.
/// `shortfall` is the scaled multiplier, kept between steps.
fn raise_slopes(slopes: &mut DVector<f64>, least: f64, shortfall: &mut DVector<f64>) {
    for (slope, shortfall) in slopes.iter_mut().zip(shortfall.iter_mut()) {
        let shifted = *slope - *shortfall;
        *shortfall = (least - shifted).max(0.0);
        *slope = shifted.max(least) + *shortfall;
    }
}
