//! Output files: checked before the work starts, and written whole or not at all.

use std::path::Path;

use pot_io::Outputs;

use crate::failure::Result;

/// A path that the user may have given, with the extensions it can have (none: any).
pub type Output<'a> = (Option<&'a Path>, &'a [&'a str]);

/// Refuses an output that cannot be written, or that is an input or another output.
pub fn check(inputs: &[Option<&Path>], outputs: &[Output]) -> Result<()> {
    let written: Vec<&Path> = outputs.iter().filter_map(|(path, _)| *path).collect();
    if written.is_empty() {
        return Ok(());
    }
    let read: Vec<&Path> = inputs.iter().flatten().copied().collect();
    pot_io::check_distinct(&read, &written)?;
    for (path, extensions) in outputs {
        if let Some(path) = path {
            pot_io::check_output(path, extensions)?;
        }
    }
    Ok(())
}

/// Puts the files that `stage` writes in place together. A failure or Ctrl-C leaves none.
pub fn write(stage: impl FnOnce(&mut Outputs) -> Result<()>) -> Result<()> {
    // Until now there was nothing to clean up.
    crate::interrupt::clean_up_on_signals();
    let mut outputs = Outputs::new();
    stage(&mut outputs)?;
    Ok(outputs.commit()?)
}
