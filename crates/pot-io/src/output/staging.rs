//! Temporary files beside their destinations, and the list of them for an interrupt to remove.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use crate::{Error, ErrorKind, Result};

pub(super) type Sink = BufWriter<File>;

/// The temporary files that exist now, or `None` once the process is being interrupted.
static TEMPORARY: Mutex<Option<Vec<PathBuf>>> = Mutex::new(Some(Vec::new()));

fn temporary_files() -> MutexGuard<'static, Option<Vec<PathBuf>>> {
    TEMPORARY.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Removes every file that is staged and not committed, and refuses any more.
///
/// Call it from a Ctrl-C handler's thread before exiting. It waits for a commit that has begun.
pub fn discard_staged() {
    let mut files = temporary_files();
    for path in files.take().into_iter().flatten() {
        let _ = fs::remove_file(path);
    }
}

fn interrupted() -> Error {
    Error::new(ErrorKind::Io, "not written: the program was interrupted")
}

#[derive(Debug)]
pub(super) struct Staged {
    /// As the user spelled it.
    path: PathBuf,
    temporary: PathBuf,
    /// The file to replace, or `None` for a pipe or a device, which is written into.
    destination: Option<PathBuf>,
}

impl Staged {
    pub fn write(path: &Path, write: impl FnOnce(&mut Sink) -> io::Result<()>) -> Result<Self> {
        let (staged, file) = Self::create(path)?;
        let mut out = BufWriter::with_capacity(1 << 16, file);
        write(&mut out)
            .and_then(|()| out.flush())
            .map_err(|cause| Error::io("write the file", &cause))?;
        Ok(staged)
    }

    pub fn create(path: &Path) -> Result<(Self, File)> {
        let destination = (!is_stream(path)).then(|| follow_links(path));
        let existing = destination
            .as_ref()
            .and_then(|destination| destination.metadata().ok());
        let refuse = |message: String| Err(Error::new(ErrorKind::Io, message));
        if existing.as_ref().is_some_and(fs::Metadata::is_dir)
            || path.to_string_lossy().ends_with(std::path::is_separator)
        {
            return refuse("this is a folder; name a file to write".into());
        }
        if existing
            .as_ref()
            .is_some_and(|existing| existing.permissions().readonly())
        {
            return refuse("the file is read-only".into());
        }
        let folder = destination
            .as_deref()
            .map_or_else(std::env::temp_dir, |destination| {
                folder_of(destination).into()
            });
        if !folder.is_dir() {
            return refuse(format!("the folder {} does not exist", folder.display()));
        }

        let failed = |cause| Error::io("write in that folder", &cause);
        let mut files = temporary_files();
        let list = files.as_mut().ok_or_else(interrupted)?;
        // Opened by us, the file gets the usual permissions and not a temporary file's.
        let created = tempfile::Builder::new()
            .prefix(".pot-")
            .suffix(".tmp")
            .make_in(folder, |path| File::create_new(path));
        let (file, temporary) = created
            .map_err(failed)?
            .keep()
            .map_err(|error| failed(error.error))?;
        list.push(temporary.clone());
        drop(files);

        if let Some(existing) = existing {
            // Some file systems have no permissions to set.
            let _ = file.set_permissions(existing.permissions());
        }
        Ok((
            Self {
                path: path.into(),
                temporary,
                destination,
            },
            file,
        ))
    }

    fn failed(&self, cause: &io::Error) -> Error {
        Error::io("write the file", cause).in_file(&self.path)
    }
}

impl Drop for Staged {
    fn drop(&mut self) {
        let mut files = temporary_files();
        // After a commit there is nothing left to remove.
        let _ = fs::remove_file(&self.temporary);
        if let Some(files) = files.as_mut() {
            files.retain(|path| *path != self.temporary);
        }
    }
}

pub(super) fn commit(staged: &[Staged]) -> Result<()> {
    // A stream can block or fail, so it goes first, and without the lock.
    for stream in staged.iter().filter(|staged| staged.destination.is_none()) {
        let copy = || {
            io::copy(
                &mut File::open(&stream.temporary)?,
                &mut OpenOptions::new().append(true).open(&stream.path)?,
            )
        };
        match copy() {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                return Err(stream.failed(&cause));
            }
            _ => {}
        }
    }
    let files = temporary_files();
    for file in staged {
        if files.is_none() {
            return Err(interrupted().in_file(&file.path));
        }
        if let Some(destination) = &file.destination {
            fs::rename(&file.temporary, destination).map_err(|cause| file.failed(&cause))?;
        }
    }
    Ok(())
}

/// Whether `path` is a pipe, a device or an open descriptor, which a rename would destroy.
pub(super) fn is_stream(path: &Path) -> bool {
    ["/dev/stdout", "/dev/stderr", "/dev/fd"]
        .iter()
        .any(|stream| path.starts_with(stream))
        || path
            .metadata()
            .is_ok_and(|metadata| !metadata.is_file() && !metadata.is_dir())
}

/// Where a symbolic link leads, even if nothing is there yet, so that the link survives.
pub(super) fn follow_links(path: &Path) -> PathBuf {
    const MOST_LINKS: usize = 40;
    let next = |path: &PathBuf| Some(folder_of(path).join(path.read_link().ok()?));
    std::iter::successors(Some(path.to_owned()), next)
        .take(MOST_LINKS)
        .last()
        .unwrap_or_default()
}

pub(super) fn folder_of(path: &Path) -> &Path {
    path.parent()
        .filter(|folder| !folder.as_os_str().is_empty())
        .unwrap_or(Path::new("."))
}
