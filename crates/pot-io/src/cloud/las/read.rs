//! From a LAS or LAZ file to points.

use std::sync::Arc;

use super::file::{File, scales_and_offsets};
use super::{chunks, fields};
use crate::columns::Column;
use crate::error::counted;
use crate::input::Input;
use crate::points::{Collector, Origin};
use crate::{PointOptions, Points, Result};

pub(in crate::cloud) fn read(input: Input, options: &PointOptions) -> Result<Points> {
    let file = File::parse(&input)?;
    let (fields, length) = (fields::of(&file), file.record_length());
    let columns: Vec<_> = fields.iter().map(|it| Column::numbers(&it.name)).collect();
    let format = if file.is_compressed() { "LAZ" } else { "LAS" };
    let mut collector = Collector::new(&columns, options, Origin::Cloud(format))?;
    collector.check_count(file.count)?;
    collector.integer_colors = true;
    let mut scratch = Vec::new();
    chunks::for_each_batch(&file, |records| {
        records.chunks_exact(length).try_for_each(|record| {
            collector.push_with(&mut scratch, |column| fields[column].read(record))
        })
    })?;

    let mut points = collector.finish()?;
    let surplus = (file.points.len() / length).saturating_sub(file.count);
    if surplus > 0 && !file.is_compressed() {
        let surplus = counted(surplus, "point");
        (points.notes).push(format!(
            "ignored the last {surplus}, which the header does not count"
        ));
    }
    if points.names == ["x", "y", "z"] && strays(&file, &points) {
        let note = "some points lie far outside the bounds in the header; the file may be damaged";
        points.notes.push(note.into());
    }
    points.las_file = Some(Arc::new(input));
    Ok(points)
}

/// Whether a point is further from the header's box than the box is wide. Programs often leave the
/// box a little out of date, or at zero.
fn strays(file: &File, points: &Points) -> bool {
    let header = &file.header;
    let stated = [
        [header.min_x, header.max_x],
        [header.min_y, header.max_y],
        [header.min_z, header.max_z],
    ];
    let width = stated
        .iter()
        .map(|[low, high]| high - low)
        .fold(0.0, f64::max);
    let mut axes = (stated.into_iter().zip(points.bounds())).zip(scales_and_offsets(header));
    width > 0.0
        && axes.any(|(([least, most], [low, high]), (scale, _))| {
            (least - low).max(high - most) > width + scale.abs()
        })
}
