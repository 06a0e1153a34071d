//! Prints how files are understood: `cargo run -p pot-io --example describe -- KIND FILE…`, where
//! KIND is `points`, `matrix`, `weights`, `labelled` (by the column `label`) or `photo`.

use pot_io::{PointOptions, Result};

fn describe(kind: &str, path: &str) -> Result<(String, Vec<String>)> {
    let options = PointOptions::default();
    Ok(match kind {
        "matrix" => {
            let matrix = pot_io::read_matrix(path, &options.table)?;
            (format!("{}", matrix.view()), matrix.notes)
        }
        "weights" => {
            let weights = pot_io::read_weights(path, &options.table)?;
            (format!("{:?}", weights.values), weights.notes)
        }
        "labelled" => {
            let table = pot_io::read_labelled(path, "label", &options)?;
            (
                format!("{}\n{:?}", table.features, table.labels),
                table.notes,
            )
        }
        "photo" => {
            let photo = pot_io::read_photo(path)?;
            let (width, height) = (photo.image.width(), photo.image.height());
            (
                format!(
                    "{width} {height} {} {} {:?}",
                    photo.has_alpha(),
                    photo.bits(),
                    photo.mean_rgb()
                ),
                photo.notes,
            )
        }
        _ => {
            let points = pot_io::read_points(path, &options)?;
            (format!("{}", points.coordinates), points.notes)
        }
    })
}

fn main() {
    let arguments: Vec<_> = std::env::args().collect();
    for path in arguments.iter().skip(2) {
        match describe(&arguments[1], path) {
            Ok((content, notes)) => {
                println!("{content}");
                notes.iter().for_each(|note| eprintln!("note: {note}"));
            }
            Err(error) => {
                eprintln!("{error}");
                std::process::exit(1);
            }
        }
    }
}
