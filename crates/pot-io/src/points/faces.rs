//! A mesh's faces, gathered as polygons and cut into triangles.

use earcut::Earcut;

use super::Points;
use crate::{Error, Result, memory};

/// What the triangulation takes for each corner of a polygon, with room to spare.
const BYTES_A_CORNER: usize = 256;

/// Polygons whose corners count the file's vertices from 0. Faces may come before the vertices.
#[derive(Default)]
pub(crate) struct Faces {
    corners: Vec<u32>,
    /// Where each polygon's corners end.
    ends: Vec<usize>,
}

impl Faces {
    /// Adds a corner to the polygon in hand. A file may store it as any kind of number.
    #[inline]
    pub fn corner(&mut self, vertex: f64) -> Result<()> {
        if f64::from(vertex as u32) != vertex {
            let face = self.ends.len() + 1;
            return Err(Error::invalid(format!(
                "face {face} has {vertex} for a vertex"
            )));
        }
        memory::push(&mut self.corners, vertex as u32)
    }

    /// Ends the polygon in hand.
    #[inline]
    pub fn close(&mut self) -> Result<()> {
        memory::push(&mut self.ends, self.corners.len())
    }

    pub fn polygon(&mut self, corners: &[f64]) -> Result<()> {
        corners.iter().try_for_each(|&vertex| self.corner(vertex))?;
        self.close()
    }

    /// Adds strips of triangles, with -1 between one strip and the next.
    pub fn strips(&mut self, corners: &[f64]) -> Result<()> {
        for strip in corners.split(|&vertex| vertex == -1.0) {
            for (position, window) in strip.windows(3).enumerate() {
                // Every other triangle is listed against the strip's winding.
                let (a, b, c) = (window[position % 2], window[1 - position % 2], window[2]);
                // A repeated vertex only joins two strips.
                if a != b && b != c && a != c {
                    self.polygon(&[a, b, c])?;
                }
            }
        }
        Ok(())
    }

    /// Gives `points` their triangles. A face goes when one of its vertices was dropped.
    pub fn attach(self, mut points: Points) -> Result<Points> {
        let count = points.rows_in_file();
        let (mut triangles, mut rows, mut start) = (Vec::new(), Vec::new(), 0);
        let mut cutter = Cutter::default();
        for (face, &end) in self.ends.iter().enumerate() {
            let corners = &self.corners[std::mem::replace(&mut start, end)..end];
            if let Some(vertex) = corners.iter().find(|&&vertex| vertex as usize >= count) {
                return Err(Error::invalid(format!(
                    "face {} uses vertex {vertex}, and the file's vertices are 0 to {}",
                    face + 1,
                    count - 1
                )));
            }
            let row = |&vertex: &u32| {
                let dropped_before = points.dropped.binary_search(&(vertex as usize)).err()?;
                Some(vertex as usize - dropped_before)
            };
            memory::refill(&mut rows, corners.iter().map_while(row))?;
            match rows[..] {
                _ if rows.len() < corners.len().max(3) => {}
                [a, b, c] => memory::push(&mut triangles, [a, b, c])?,
                _ => cutter.cut(&points, &rows, &mut triangles)?,
            }
        }
        points.triangles = triangles;
        Ok(points)
    }
}

/// Cuts polygons into triangles. A fan would cover the notch of a concave one.
#[derive(Default)]
struct Cutter {
    earcut: Earcut<f64>,
    flat: Vec<[f64; 2]>,
    cuts: Vec<usize>,
}

impl Cutter {
    fn cut(&mut self, points: &Points, rows: &[usize], out: &mut Vec<[usize; 3]>) -> Result<()> {
        if rows.len() > self.flat.capacity() {
            memory::ensure(rows.len(), BYTES_A_CORNER)?;
        }
        let origin = points.position(rows[0]);
        // The polygon as seen along an axis.
        let seen = |axis: usize| {
            rows.iter().map(move |&row| {
                let position = points.position(row);
                [(axis + 1) % 3, (axis + 2) % 3].map(|other| position[other] - origin[other])
            })
        };
        let areas = [0, 1, 2].map(|axis| signed_area(seen(axis)));
        let widest = (0..3).max_by(|&a, &b| areas[a].abs().total_cmp(&areas[b].abs()));
        let Some(axis) = widest.filter(|&axis| areas[axis].is_normal()) else {
            return Ok(());
        };
        memory::refill(&mut self.flat, seen(axis))?;
        self.earcut
            .earcut(self.flat.iter().copied(), &[], &mut self.cuts);
        for &[a, b, c] in self.cuts.as_chunks().0 {
            let area = signed_area([a, b, c].map(|corner| self.flat[corner]).into_iter());
            let corners = if area * areas[axis].signum() < 0.0 {
                [a, c, b]
            } else {
                [a, b, c]
            };
            memory::push(out, corners.map(|corner| rows[corner]))?;
        }
        Ok(())
    }
}

/// Twice the area, which is positive if the corners run anticlockwise.
fn signed_area(corners: impl Iterator<Item = [f64; 2]> + Clone) -> f64 {
    let edges = corners.clone().zip(corners.cycle().skip(1));
    edges
        .map(|(from, to)| from[0] * to[1] - to[0] * from[1])
        .sum()
}
