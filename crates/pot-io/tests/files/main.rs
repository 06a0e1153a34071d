//! The readers and writers, on files that the tests write themselves.

mod arrays;
mod clouds;
mod cubes;
mod labelled;
mod lidar;
mod meshes;
mod mutations;
mod outputs;
mod photos;
mod samples;
mod tables;

use std::fmt::Debug;
use std::path::{Path, PathBuf};

use pot_io::{Outputs, PointOptions, Points, Result};

/// Calls `read` on a file called `name` that holds `content`.
fn with_file<T>(name: &str, content: impl AsRef<[u8]>, read: impl FnOnce(&Path) -> T) -> T {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    std::fs::write(&path, content).unwrap();
    read(&path)
}

fn points(name: &str, content: impl AsRef<[u8]>) -> Result<Points> {
    with_file(name, content, |path| {
        pot_io::read_points(path, &PointOptions::default())
    })
}

/// The bytes that `stage` writes to a file called `name`.
fn written<T>(name: &str, stage: impl FnOnce(&mut Outputs, PathBuf) -> Result<T>) -> Vec<u8> {
    let folder = tempfile::tempdir().unwrap();
    let mut outputs = Outputs::new();
    stage(&mut outputs, folder.path().join(name)).unwrap();
    outputs.commit().unwrap();
    std::fs::read(folder.path().join(name)).unwrap()
}

#[track_caller]
fn assert_refused<T: Debug>(result: Result<T>, expected: &str) {
    let message = result.expect_err(expected).to_string();
    assert!(message.contains(expected), "{message:?} lacks {expected:?}");
}

/// Whether this process runs under `ulimit LIMIT`. If not, the calling test is run again in a
/// process that does, and must pass there.
#[cfg(unix)]
fn is_under_limit(limit: &str) -> bool {
    const MARK: &str = "POT_TEST_UNDER_LIMIT";
    if std::env::var_os(MARK).is_some() {
        return true;
    }
    let child = std::process::Command::new("sh")
        .args([
            "-c",
            &format!("ulimit {limit} && exec \"$0\" --exact \"$1\""),
        ])
        .arg(std::env::current_exe().unwrap())
        .arg(std::thread::current().name().unwrap())
        // Each thread's stack and heap would count against a limit on memory.
        .envs([
            (MARK, "1"),
            ("RAYON_NUM_THREADS", "2"),
            ("MALLOC_ARENA_MAX", "1"),
        ])
        .output()
        .unwrap();
    let [out, errors] = [&child.stdout, &child.stderr].map(|text| String::from_utf8_lossy(text));
    assert!(
        out.contains("ok. 1 passed"),
        "{}\n{out}{errors}",
        child.status
    );
    false
}
