//! Fast point feature histograms (Rusu, Blodow and Beetz, 2009) for normals of unknown sign.
//!
//! A scan does not say where its sensor stood. So each neighbour's normal is turned to agree with
//! the point's own, and the point's own faces the side to which the surface bends.

use ndarray::{Array2, ArrayView1};
use rayon::prelude::*;

use crate::registration::geometry::Point;
use crate::registration::tree::{Neighbour, Tree};

const BINS: usize = 11;
/// The neighbourhood's radius, in voxels.
const REACH: f64 = 6.0;

/// Of a neighbour's elevation, the bend towards it, and the twist about the line to it.
type Histograms = [[f64; BINS]; 3];

/// One row for each point with its normal. Euclidean distance between rows compares shapes.
pub(super) fn describe(oriented: &[(Point, Point)], voxel: f64) -> Array2<f64> {
    let items = oriented
        .iter()
        .enumerate()
        .map(|(row, &(point, normal))| (point, (row, normal)));
    let (tree, values) = Tree::with_values(items.collect());
    let (rows, normals): (Vec<usize>, Vec<Point>) = values.into_iter().unzip();
    let neighbourhood = |point| {
        let mut near = tree.within(point, REACH * voxel);
        near.retain(|other| other.squared > 0.0);
        near
    };
    let neighbours: Vec<_> = tree.points.par_iter().map(neighbourhood).collect();
    let own = |i: usize| histograms(i, &neighbours[i], &tree.points, &normals);
    let own: Vec<Histograms> = (0..tree.len()).into_par_iter().map(own).collect();
    let blend = |i: usize| blended(i, &neighbours[i], &own, &normals);
    let blended: Vec<Histograms> = (0..tree.len()).into_par_iter().map(blend).collect();

    let mut descriptors = Array2::zeros((tree.len(), 3 * BINS));
    for (row, histograms) in rows.into_iter().zip(blended) {
        for (entry, share) in descriptors
            .row_mut(row)
            .iter_mut()
            .zip(histograms.as_flattened())
        {
            // Square roots keep the bins of a flat wall from drowning the rare ones.
            *entry = share.sqrt();
        }
    }
    descriptors
}

/// How far a descriptor is from that of a plane, whose features all fall in the middle bins.
pub(super) fn relief(descriptor: ArrayView1<f64>) -> f64 {
    let off_middle = |(k, root): (usize, &f64)| (k % BINS).abs_diff(BINS / 2) as f64 * root * root;
    descriptor.iter().enumerate().map(off_middle).sum()
}

fn histograms(i: usize, near: &[Neighbour], points: &[Point], normals: &[Point]) -> Histograms {
    let mut histograms = [[0.0; BINS]; 3];
    let (normal, weight) = (normals[i], 1.0 / near.len().max(1) as f64);
    for other in near {
        let direction = (points[other.index] - points[i]) * other.squared.sqrt().recip();
        let (other, elevation) = (normals[other.index], normal.dot(&direction));
        let (up, along) = (other.dot(&normal), other.dot(&direction));
        // On a circle through both points, the other normal is this one mirrored between them.
        let sign = (up - elevation * along).signum();
        let scale = sign / (1.0 - elevation * elevation).max(1e-12).sqrt();
        let (bend, twist) = (along - elevation * up, other.dot(&direction.cross(&normal)));
        let features = [elevation, bend * scale, twist * scale];
        for (histogram, feature) in histograms.iter_mut().zip(features) {
            let place = ((feature + 1.0) / 2.0 * (BINS - 1) as f64).clamp(0.0, (BINS - 1) as f64);
            let bin = usize::from(place as u8).min(BINS - 2);
            let upper = place - bin as f64;
            histogram[bin] += weight * (1.0 - upper);
            histogram[bin + 1] += weight * upper;
        }
    }
    histograms
}

/// The mean of a point's histograms and its neighbours', seen from the hollow side.
fn blended(i: usize, near: &[Neighbour], own: &[Histograms], normals: &[Point]) -> Histograms {
    let mut sums = [[[0.0; BINS]; 3]; 2];
    let mut total = f64::MIN_POSITIVE;
    for other in near {
        let opposed = usize::from(normals[i].dot(&normals[other.index]) < 0.0);
        let weight = other.squared.sqrt().recip();
        add(&mut sums[opposed], &own[other.index], weight);
        total += weight;
    }
    let mut mean = [[0.0; BINS]; 3];
    add(&mut mean, &own[i], 0.5);
    add(&mut mean, &sums[0], 0.5 / total);
    add(&mut mean, &from_behind(sums[1]), 0.5 / total);
    let rise = |(bin, share): (usize, &f64)| (bin as f64 - (BINS / 2) as f64) * share;
    if mean[0].iter().enumerate().map(rise).sum::<f64>() < 0.0 {
        from_behind(mean)
    } else {
        mean
    }
}

fn add(sum: &mut Histograms, term: &Histograms, weight: f64) {
    for (sum, term) in sum.as_flattened_mut().iter_mut().zip(term.as_flattened()) {
        *sum += weight * term;
    }
}

/// The histograms with every normal reversed. A twist is the same from either side.
fn from_behind(mut histograms: Histograms) -> Histograms {
    histograms[0].reverse();
    histograms[1].reverse();
    histograms
}
