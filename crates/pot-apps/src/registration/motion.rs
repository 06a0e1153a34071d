//! The linearised least-squares problem of point-to-plane ICP.

use nalgebra::{SMatrix, SVector};

use super::geometry::{Point, Pose, Shape, Space, turn_about};

/// Three turns, three shifts and a change of size, each measured by how far it moves the points.
type Step = SVector<f64, 7>;
const SCALE: usize = 6;

/// The normal equations for a small motion that brings points onto planes.
pub(super) struct Motion {
    centre: Point,
    radius: f64,
    space: Space,
    /// Symmetric, so only its lower triangle is kept up.
    matrix: SMatrix<f64, 7, 7>,
    gradient: Step,
}

impl Motion {
    /// Turns are about the centre of `shape`.
    pub fn new(shape: &Shape, space: Space) -> Self {
        Self {
            centre: shape.centre,
            radius: shape.radius().max(1e-12),
            space,
            matrix: SMatrix::zeros(),
            gradient: Step::zeros(),
        }
    }

    /// Asks that `point` move by `distance` along `direction`.
    pub fn pull(&mut self, point: &Point, direction: &Point, distance: f64, weight: f64) {
        let row = self.row(point, direction);
        for j in 0..row.len() {
            (j..row.len()).for_each(|i| self.matrix[(i, j)] += weight * row[j] * row[i]);
        }
        self.gradient += row * (weight * distance);
    }

    /// Adds the constraint of a surface whose normal was measured twice. Unlike the square of one
    /// measurement, their product does not take noise for relief.
    pub fn constrain(&mut self, point: &Point, normals: [&Point; 2], weight: f64) {
        let product = self.row(point, normals[0]) * self.row(point, normals[1]).transpose();
        self.matrix += (product + product.transpose()) * (weight / 2.0);
    }

    /// The least-squares motion, cut short to move the points by about `limit` at most, and how
    /// far it moves them. What the pulls leave open stays as it is.
    pub fn solve(&self, limit: f64) -> (Pose, f64) {
        let step = self.step(false).cap_magnitude(limit);
        (self.pose(&step), step.norm())
    }

    /// The same motion if the points may first be scaled about the centre, and by what factor.
    pub fn solve_with_scale(&self, limit: f64) -> (Pose, f64) {
        let step = self.step(true).cap_magnitude(limit);
        (self.pose(&step), (step[SCALE] / self.radius).exp())
    }

    /// The root of the weighted sum of squared distances that the least constrained unit motion
    /// causes (Gelfand, Ikemoto, Rusinkiewicz and Levoy's geometric stability, 2003).
    pub fn stability(&self) -> f64 {
        self.restricted(false)
            .symmetric_eigenvalues()
            .min()
            .max(0.0)
            .sqrt()
    }

    /// That motion, made to move the points by about `length`.
    pub fn weakest_motion(&self, length: f64) -> Pose {
        let eigen = self.restricted(false).symmetric_eigen();
        self.pose(&(eigen.eigenvectors.column(eigen.eigenvalues.imin()) * length))
    }

    fn is_free(&self, k: usize, scaling: bool) -> bool {
        self.space.freedoms().contains(&k) || scaling && k == SCALE
    }

    /// The matrix with the motions that are not allowed made the stiffest.
    fn restricted(&self, scaling: bool) -> SMatrix<f64, 7, 7> {
        let stiff = self.matrix.trace();
        SMatrix::from_fn(
            |i, j| match self.is_free(i, scaling) && self.is_free(j, scaling) {
                true => self.matrix[(i.max(j), i.min(j))],
                false => f64::from(i == j) * stiff,
            },
        )
    }

    fn step(&self, scaling: bool) -> Step {
        let damping = SMatrix::identity() * (1e-9 * self.matrix.trace());
        let gradient = Step::from_fn(|k, _| f64::from(self.is_free(k, scaling)) * self.gradient[k]);
        let factors = (self.restricted(scaling) + damping).cholesky();
        factors.map_or(Step::zeros(), |factors| factors.solve(&gradient))
    }

    fn pose(&self, step: &Step) -> Pose {
        let mut motion = turn_about(&self.centre, step.fixed_rows::<3>(0) / self.radius);
        motion.translation.vector += step.fixed_rows::<3>(3);
        motion
    }

    fn row(&self, point: &Point, direction: &Point) -> Step {
        let arm = (point - self.centre) / self.radius;
        let (turn, shift) = (arm.cross(direction), direction);
        [
            turn.x,
            turn.y,
            turn.z,
            shift.x,
            shift.y,
            shift.z,
            arm.dot(direction),
        ]
        .into()
    }
}
