use std::path::PathBuf;

use pot_apps::color::{MAX_COLORS, Options};

use crate::console;
use crate::failure::Result;
use crate::options::{MethodArgs, parse};

const USAGE: &str = "pot color SOURCE REFERENCE -o OUT [OPTIONS]
       pot color SOURCE --apply FILE.cube -o OUT [OPTIONS]";

const EXAMPLES: &str = "\
Costs, and so --gamma and --epsilon, are squared distances between colours with channels from 0 to 1.

Examples:
  Give a photo the colours of another:
    pot color photo.jpg sunset.jpg -o warm.jpg
  Leave out the 30% of the colours that are least alike, and go half the way:
    pot color photo.jpg sunset.jpg -o warm.jpg --fraction 0.7 --strength 0.5
  Match sky to sky:
    pot color photo.jpg sunset.jpg -o warm.jpg --source-mask sky.png --reference-mask glow.png
  Save the mapping, and use it on another photo:
    pot color photo.jpg sunset.jpg --lut warm.cube
    pot color next.jpg --apply warm.cube -o next-warm.jpg";

#[derive(clap::Args)]
#[command(override_usage = USAGE, after_help = EXAMPLES)]
pub struct Args {
    /// The photo to recolour: JPEG, PNG, TIFF or WebP
    pub source: PathBuf,

    /// The photo whose colours it gets
    #[arg(required_unless_present = "apply")]
    pub reference: Option<PathBuf>,

    /// A saved mapping in place of a reference
    #[arg(long, value_name = "FILE.cube", help_heading = "Colours")]
    #[arg(conflicts_with_all = ["reference", "reference_mask", "fraction", "colors", "lut", "MethodArgs"])]
    pub apply: Option<PathBuf>,

    /// The share of the colours to match; less leaves out those least like the other photo's
    #[arg(long, value_name = "F", help_heading = "Colours")]
    #[arg(value_parser = parse::fraction, allow_hyphen_values = true)]
    #[arg(default_value_t = Options::default().fraction)]
    fraction: f64,

    /// The size of each photo's palette
    #[arg(long, value_name = "K", help_heading = "Colours")]
    #[arg(value_parser = palette_size, allow_hyphen_values = true)]
    #[arg(default_value_t = Options::default().colors)]
    colors: usize,

    /// How far the colours move, from 0 to 1
    #[arg(long, value_name = "S", help_heading = "Colours")]
    #[arg(value_parser = parse::fraction, allow_hyphen_values = true)]
    #[arg(default_value_t = Options::default().strength)]
    pub strength: f64,

    /// A picture of the source's size: white is matched and recoloured, black is kept, grey blends
    #[arg(long, value_name = "FILE", help_heading = "Colours")]
    pub source_mask: Option<PathBuf>,

    /// A picture of the reference's size: only the colours under white are used
    #[arg(long, value_name = "FILE", help_heading = "Colours")]
    pub reference_mask: Option<PathBuf>,

    /// Write the recoloured photo: .png, .jpg, .tif or .webp
    #[arg(short, long, value_name = "OUT", help_heading = "Outputs")]
    #[arg(required_unless_present = "lut")]
    pub output: Option<PathBuf>,

    /// Write the mapping as a lookup table, for --apply, ffmpeg or a photo editor
    #[arg(long, value_name = "FILE.cube", help_heading = "Outputs")]
    pub lut: Option<PathBuf>,

    #[command(flatten)]
    method: MethodArgs,
}

impl Args {
    pub fn options(&self) -> Result<Options> {
        if self.colors > MAX_COLORS {
            console::warn(format_args!(
                "--colors is lowered to {MAX_COLORS}, the most that a palette holds"
            ));
        }
        let mut options = Options::default();
        options.fraction = self.fraction;
        options.colors = self.colors;
        options.strength = self.strength;
        options.solver = self.method.solver()?;
        Ok(options)
    }
}

fn palette_size(text: &str) -> std::result::Result<usize, &'static str> {
    let size = text.trim().parse().ok().filter(|&size| size > 0);
    size.ok_or("expected a whole number above 0, such as 800")
}
