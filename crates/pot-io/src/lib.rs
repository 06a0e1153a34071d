//! The files of partial-ot: tables, NumPy arrays, point clouds, photos and colour lookup tables.
//!
//! Readers take files as other programs write them. What they had to assume or leave out comes
//! back in `notes`; what they cannot settle is an [`Error`] that names the file, the line and the
//! remedy. Writers go through [`Outputs`], so a file is written whole or not at all.
//!
//! ```
//! use pot_io::{Outputs, PointOptions, read_points};
//!
//! let folder = tempfile::tempdir()?;
//! let table = folder.path().join("survey.csv");
//! std::fs::write(&table, "Site A\r\n\r\nName;X;Y;Z\r\nwell;1,5;2;0,25\r\n")?;
//!
//! let points = read_points(&table, &PointOptions::default())?;
//! assert_eq!(points.coordinates, ndarray::array![[1.5, 2.0, 0.25]]);
//! assert_eq!(points.left_out, ["Name"]);
//!
//! let mut outputs = Outputs::new();
//! outputs.points(folder.path().join("survey.ply"), &points)?;
//! outputs.commit()?;
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod allow;
mod cloud;
mod columns;
mod csv;
mod cube;
mod error;
mod grid;
mod guard;
mod input;
mod kind;
mod labelled;
mod limits;
mod matrix;
mod memory;
mod names;
mod npy;
mod number;
mod output;
mod pairs;
mod photo;
mod points;
mod scalar;
mod signature;
mod table;
mod text;
mod transform;
mod weights;

pub use cloud::{CloudOptions, read_points};
pub use csv::CsvWriter;
pub use cube::{Cube, Curves, read_cube};
pub use error::{Error, ErrorKind, Result};
pub use grid::{Grid, read_grid};
pub use kind::{FileKind, file_kind};
pub use labelled::{Labelled, read_labelled};
pub use limits::{MAX_DENSE_BYTES, MAX_PIXELS, MAX_POINTS};
pub use matrix::{Floats, Matrix, read_costs, read_matrix, read_plain_points};
pub use names::{Pairing, find_names, only_count, pair_names};
pub use output::{
    OutputKind, Outputs, check_dense_output, check_distinct, check_output, discard_staged,
};
pub use pairs::{Endpoints, Pairs, read_pairs};
pub use photo::{Exif, Photo, read_mask, read_photo};
pub use points::{PointOptions, Points};
pub use signature::extension;
pub use table::{Decimal, Delimiter, Encoding, TableOptions};
pub use transform::read_transform;
pub use weights::{Weights, read_penalties, read_weights};
