use std::path::PathBuf;

use crate::options::{TableArgs, parse};

const EXAMPLES: &str = "\
Examples:
  Align two scans from any pose, and draw the result:
    pot register source.ply target.ply -o moved.ply --transform pose.txt --plot scans.png
  Lay a scan on the faces of its CAD model:
    pot register scan.ply part.stl -o moved.ply
  Refine a rough pose:
    pot register source.ply target.ply --init rough.txt --transform pose.txt

An alignment that cannot be trusted is reported as unreliable, with exit code 3.";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// The 2-D or 3-D points to move: a point cloud, mesh, table or NumPy array
    pub source: PathBuf,

    /// The points or the mesh to move them onto, in the same unit
    pub target: PathBuf,

    /// Only refine this rough pose: a 4×4 matrix by rows, as --transform writes it
    #[arg(long, value_name = "FILE")]
    pub init: Option<PathBuf>,

    /// The share of the source that the target also shows [default: estimated]
    #[arg(long, value_name = "F", value_parser = overlap, allow_hyphen_values = true)]
    pub overlap: Option<f64>,

    /// Write the moved source with its attributes: .ply, .pcd, .las, .laz, .stl, .xyz, .csv or .npy
    #[arg(short, long, value_name = "FILE", help_heading = "Outputs")]
    pub output: Option<PathBuf>,

    /// Write 32-bit coordinates to PLY and PCD, as PCL needs
    #[arg(long, requires = "output", help_heading = "Outputs")]
    pub float: bool,

    /// Write the 4×4 matrix T with target ≈ T·source, by rows: text, .csv, .json or .npy
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub transform: Option<PathBuf>,

    /// Draw the clouds before and after: .png, .svg, .jpg, .webp or .tif
    #[arg(long, value_name = "FILE", help_heading = "Outputs")]
    pub plot: Option<PathBuf>,

    #[command(flatten)]
    pub table: TableArgs,
}

fn overlap(text: &str) -> Result<f64, String> {
    let share = parse::fraction(text).ok().filter(|&share| share > 0.0);
    share.ok_or_else(|| "expected a number above 0 and at most 1, such as 0.5".into())
}
