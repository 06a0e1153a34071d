//! Pictures as output files.

use std::path::Path;

use pot_io::Outputs;
use pot_plot::{Area, Chart, Figure};
pub use pot_plot::{Marker, Panel, Point, Segment, color};

use crate::failure::{Failure, Result};

pub const EXTENSIONS: &[&str] = &["png", "svg", "jpg", "jpeg", "webp", "tif", "tiff"];

/// Draws panels or charts in a row, in the format that the path's extension names.
pub fn stage(outputs: &mut Outputs, path: &Path, charts: &[impl AsRef<Chart>]) -> Result<()> {
    let (figure, draw) = (Figure::row(charts.len()), |area: Area| area.charts(charts));
    let failed = |error| Failure::in_file(path, format!("cannot draw: {error}"));
    if pot_io::extension(path) == "svg" {
        let svg = figure.svg(draw).map_err(failed)?;
        outputs.write(path, |file| file.write_all(svg.as_bytes()))?;
    } else {
        outputs.photo(path, &figure.image(draw).map_err(failed)?.into())?;
    }
    Ok(())
}
