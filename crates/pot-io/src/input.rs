//! A file's bytes: mapped when it is large, read when it is small or a pipe.

use std::fs::File;
use std::io::Read;
use std::ops::Deref;
use std::path::Path;

use memmap2::Mmap;

use crate::limits::{MAX_DENSE_BYTES, size};
use crate::{Error, ErrorKind, Result};

/// Below this size, reading costs less than mapping.
const SMALLEST_MAPPED: u64 = 1 << 18;

pub(crate) enum Input {
    Read(Vec<u8>),
    Mapped(Mmap),
}

/// Opens `path`, runs `parse` on it, and names the file in any error.
pub(crate) fn with_input<T>(path: &Path, parse: impl FnOnce(Input) -> Result<T>) -> Result<T> {
    Input::open(path)
        .and_then(parse)
        .map_err(|error| error.in_file(path))
}

impl Input {
    fn open(path: &Path) -> Result<Self> {
        let failed = |cause| Error::io("read the file", &cause);
        let file = File::open(path).map_err(failed)?;
        let metadata = file.metadata().map_err(failed)?;
        if metadata.is_dir() {
            return Err(Error::new(
                ErrorKind::Io,
                "this is a folder; name a file in it",
            ));
        }
        if metadata.is_file()
            && metadata.len() >= SMALLEST_MAPPED
            && let Ok(map) = map(&file)
        {
            return Ok(Self::Mapped(map));
        }
        let mut bytes = Vec::with_capacity(metadata.len().min(SMALLEST_MAPPED) as usize);
        file.take(MAX_DENSE_BYTES + 1)
            .read_to_end(&mut bytes)
            .map_err(failed)?;
        match bytes.len() as u64 {
            0 => Err(Error::invalid("the file is empty")),
            1..=MAX_DENSE_BYTES => Ok(Self::Read(bytes)),
            _ => Err(Error::new(
                ErrorKind::TooLarge,
                format!(
                    "the stream needs over {} of memory; save it as a file",
                    size(MAX_DENSE_BYTES as f64)
                ),
            )),
        }
    }

    /// Maps every page in one call, which is cheaper than a fault for each.
    pub fn preload(&self) {
        #[cfg(target_os = "linux")]
        if let Self::Mapped(map) = self
            && map.len() as u64 <= MAX_DENSE_BYTES
        {
            // Only a hint: kernels before 5.14 refuse it.
            let _ = map.advise(memmap2::Advice::PopulateRead);
        }
    }
}

/// Copying a large cost matrix into fresh memory can take longer than solving the problem.
#[allow(unsafe_code)]
fn map(file: &File) -> std::io::Result<Mmap> {
    // SAFETY: the map is read-only, and `Outputs` replaces files by renaming, never in place.
    // That no other program rewrites an input while it is in use is a documented condition.
    unsafe { Mmap::map(file) }
}

impl std::fmt::Debug for Input {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "Input({} bytes)", self.len())
    }
}

impl Deref for Input {
    type Target = [u8];

    fn deref(&self) -> &[u8] {
        match self {
            Self::Read(bytes) => bytes,
            Self::Mapped(map) => map,
        }
    }
}
