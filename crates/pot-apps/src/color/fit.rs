//! Fitting a smooth map of colours to a transport plan.
//!
//! The map T minimises
//!
//! ```text
//! Σ weight·|T(colour) − goal|²  +  λ·Σ_edges |T(to) − T(from) − gain·(to − from)|²  +  roughness
//! ```
//!
//! among the maps that do not fold. The goals start as the plan's. Each round deals them out again
//! among the colours by sliced transport, so that T reaches the plan's distribution in the way that
//! harms the photo least. Only right-hand sides change between rounds.

use nalgebra::{DVector, Matrix3};
use pot_core::Solver;
use rand::SeedableRng;
use rand_chacha::ChaCha8Rng;
use rayon::prelude::*;

use super::channel::{Channel, Stiffness, Terms};
use super::gamut::Gamut;
use super::order::Order;
use super::sample::{Edge, Swatches};
use super::spline::{Basis, ColorMap, Columns};
use super::{Rgb, opponent, sliced};
use crate::Result;

struct Rounds {
    /// Rounds in which the goals are dealt out again. More match the colours hardly better.
    dealing: usize,
    /// Rounds after those, with fixed goals, in which the last folds are ironed out.
    settling: usize,
    /// The factor on the sliced moves. It makes up for the share that the smoothing takes back.
    overshoot: f64,
}

const ROUNDS: Rounds = Rounds {
    dealing: 60,
    settling: 20,
    overshoot: 1.7,
};

/// Stiffer edges keep more of the photo's texture, and match its colours less closely. The values
/// were chosen on the four sample photos.
const LUMA: Stiffness = Stiffness {
    edges: 4e-3,
    bending: 3e-6,
    slope: 1e-5,
};
/// The eye sees less detail in chroma, but notices blotches of it.
const CHROMA: Stiffness = Stiffness {
    edges: 1e-3,
    bending: 1.5e-5,
    slope: 1e-4,
};
/// A graphic has no texture to keep, and its map only fills in between its colours.
const GRAPHIC: Stiffness = Stiffness {
    edges: 0.0,
    bending: 1e-4,
    slope: 1e-6,
};

/// What a map should keep of a photo.
pub(super) struct Structure<'a> {
    /// All of its colours, whether they moved or not.
    pub colors: &'a Swatches,
    pub edges: Vec<Edge>,
    pub gradients: Vec<Edge>,
}

/// A map that passes close to each goal, for a picture of a few colours.
pub(super) fn through(source: &Swatches, goals: &Swatches) -> Result<ColorMap> {
    let even = |swatches: &Swatches| swatches.colors.iter().map(|&color| (color, 1.0)).collect();
    let (source, goals) = (even(source), even(goals));
    let terms = Terms::new(Basis::covering(&source), &source, &goals, &[]);
    let channels = (0..3).map(|index| Channel::new(&terms, index, &GRAPHIC, None));
    let mut channels = channels.collect::<Result<Vec<_>>>()?;
    for channel in &mut channels {
        channel.fit(&goals.colors, DVector::zeros(terms.basis.size()));
    }
    Ok(map_of(&terms, &channels))
}

/// A map that gives the `source` colours the distribution of `goals`, and keeps the `photo`'s
/// structure. `solver` can cancel it.
pub(super) fn preserving(
    source: &Swatches,
    goals: &Swatches,
    photo: &Structure,
    solver: &Solver,
) -> Result<ColorMap> {
    let terms = Terms::new(Basis::covering(photo.colors), source, goals, &photo.edges);
    let mut gamut = Gamut::new(&terms.basis, terms.gains, &photo.gradients);
    let gamut_form = gamut.form();
    let prepare = |(index, stiffness)| {
        let colors = &photo.colors.colors;
        let order = Order::new(&terms.basis, index, terms.gains, colors, &photo.gradients);
        let form = order.form() + &gamut_form;
        Ok((Channel::new(&terms, index, &stiffness, Some(form))?, order))
    };
    let stiffnesses = [LUMA, CHROMA, CHROMA].into_par_iter().enumerate();
    let (mut channels, mut orders): (Vec<_>, Vec<_>) =
        stiffnesses.map(prepare).collect::<Result<_>>()?;

    let (mut mapped, mut next) = (source.clone(), goals.colors.clone());
    let mut rng = ChaCha8Rng::seed_from_u64(0);
    for round in 0..ROUNDS.dealing + ROUNDS.settling {
        solver.check_cancelled()?;
        let pulls = gamut.pull(&coefficients_of(&channels));
        let parts = channels.par_iter_mut().zip(&mut orders).enumerate();
        parts.for_each(|(index, (channel, order))| {
            channel.fit(
                &next,
                order.pull(&channel.coefficients) + pulls.column(index),
            );
        });
        if round < ROUNDS.dealing {
            mapped.colors = colors_of(&channels);
            let moves = sliced::displacements(&mapped, goals, &mut rng);
            next = (mapped.colors.iter().zip(moves))
                .map(|(color, step)| color + ROUNDS.overshoot * step)
                .collect();
        }
    }
    Ok(map_of(&terms, &channels))
}

fn coefficients_of(channels: &[Channel]) -> Columns {
    Columns::from_rows(&[0, 1, 2].map(|index| channels[index].coefficients.transpose()))
}

/// Where the source colours go.
fn colors_of(channels: &[Channel]) -> Vec<Rgb> {
    let rows = [0, 1, 2].map(|index| channels[index].values().transpose());
    let colors = opponent::to_rgb() * Columns::from_rows(&rows);
    colors.column_iter().map(Rgb::from).collect()
}

fn map_of(terms: &Terms, channels: &[Channel]) -> ColorMap {
    let gains = Matrix3::from_diagonal(&terms.gains.into());
    ColorMap {
        basis: terms.basis.clone(),
        linear: opponent::to_rgb() * gains * opponent::FROM_RGB,
        coefficients: opponent::to_rgb() * coefficients_of(channels),
    }
}
