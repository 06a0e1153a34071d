//! Temporary files beside their destinations, and the list of them for an interrupt to remove.

use std::fs::{self, File, OpenOptions};
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::paths::{folder_of, follow_links, is_stream, make_temporary};
use super::replace::Replaced;
use crate::error::describe;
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
            // Some file systems report a full disk only now, and a crash after the rename must
            // not leave an empty file in place of the old one.
            .and_then(|()| match staged.destination {
                Some(_) => sync(out.get_ref()),
                None => Ok(()),
            })
            .map_err(|cause| Error::io("write the file", &cause))?;
        Ok(staged)
    }

    pub fn create(path: &Path) -> Result<(Self, File)> {
        survive_size_limit();
        let destination = (!is_stream(path)).then(|| follow_links(path));
        let existing = match destination.as_deref().map(fs::metadata) {
            Some(Err(cause)) if cause.kind() == io::ErrorKind::InvalidFilename => {
                return Err(Error::io("write the file", &cause));
            }
            found => found.and_then(io::Result::ok),
        };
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
        let (file, temporary) =
            make_temporary(&folder, |path| File::create_new(path)).map_err(failed)?;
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

    /// Copies the content into the pipe or device.
    fn pour(&self) -> io::Result<()> {
        // Opened anew, a redirected stream would have two positions, and what is printed later
        // would overwrite this.
        let mut out: Box<dyn Write> = match self.path.to_str() {
            Some("/dev/stdout" | "/dev/fd/1") => Box::new(io::stdout()),
            Some("/dev/stderr" | "/dev/fd/2") => Box::new(io::stderr()),
            _ => Box::new(OpenOptions::new().append(true).open(&self.path)?),
        };
        io::copy(&mut File::open(&self.temporary)?, &mut out)?;
        out.flush()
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
        match stream.pour() {
            Err(cause) if cause.kind() != io::ErrorKind::BrokenPipe => {
                return Err(stream.failed(&cause));
            }
            _ => {}
        }
    }
    let files = temporary_files();
    let mut replaced = Vec::new();
    for file in staged {
        if files.is_none() {
            return Err(interrupted().in_file(&file.path));
        }
        let Some(destination) = &file.destination else {
            continue;
        };
        match Replaced::by(&file.temporary, destination) {
            Ok(done) => replaced.push(done),
            Err(cause) => {
                let stranded = replaced.iter().rev().filter_map(|done| done.undo().err());
                let cause = stranded.fold(describe(&cause), |all, more| format!("{all}; {more}"));
                return Err(file.failed(&io::Error::other(cause)));
            }
        }
    }
    replaced.iter().for_each(Replaced::confirm);
    Ok(())
}

/// Some file systems cannot sync, which is no reason to refuse them.
fn sync(file: &File) -> io::Result<()> {
    use io::ErrorKind::{InvalidInput, Unsupported};
    match file.sync_all() {
        Err(cause) if matches!(cause.kind(), InvalidInput | Unsupported) => Ok(()),
        outcome => outcome,
    }
}

/// A write past `ulimit -f` ends the process with SIGXFSZ. With a handler it merely fails.
fn survive_size_limit() {
    #[cfg(unix)]
    {
        static HANDLER: std::sync::Once = std::sync::Once::new();
        HANDLER.call_once(|| {
            let unused_flag = std::sync::Arc::default();
            let _ = signal_hook::flag::register(signal_hook::consts::SIGXFSZ, unused_flag);
        });
    }
}
