//! A rename that can be taken back.

use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};

use super::paths::{folder_of, make_temporary};

/// A destination that has its new content. The old file, if there was one, has a temporary name.
pub(super) struct Replaced<'a> {
    destination: &'a Path,
    old: Option<PathBuf>,
}

impl<'a> Replaced<'a> {
    /// Renames `new` to `destination`, which stays as it was if that fails.
    pub fn by(new: &Path, destination: &'a Path) -> io::Result<Self> {
        // With a link, the destination is never absent. FAT and some network drives have none.
        let set_aside = |old: &Path| match fs::hard_link(destination, old) {
            Err(cause) if cause.kind() != io::ErrorKind::AlreadyExists => {
                fs::rename(destination, old)
            }
            linked => linked,
        };
        let old = match destination.is_file() {
            true => Some(make_temporary(folder_of(destination), set_aside)?.1),
            false => None,
        };
        let replaced = Self { destination, old };
        let renamed = fs::rename(new, destination);
        if renamed.is_err() && replaced.old.is_some() {
            replaced.undo().map_err(io::Error::other)?;
        }
        renamed.map(|()| replaced)
    }

    /// Puts back what was there. The error tells the user where it is.
    pub fn undo(&self) -> Result<(), String> {
        let name = self.destination.display();
        let Some(old) = &self.old else {
            return fs::remove_file(self.destination).map_err(|_| format!("{name} was written"));
        };
        fs::rename(old, self.destination)
            .map_err(|_| format!("the old {name} is now {}", old.display()))?;
        // Renaming one link of a file to another leaves both.
        let _ = fs::remove_file(old);
        Ok(())
    }

    /// Removes the old file, and makes the rename last through a crash where the system can.
    pub fn confirm(&self) {
        if let Some(old) = &self.old {
            let _ = fs::remove_file(old);
        }
        let _ = File::open(folder_of(self.destination)).and_then(|folder| folder.sync_all());
    }
}
