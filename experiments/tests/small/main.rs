//! A small version of every experiment, run as a user would, and the page against the results.

mod color;
mod moons;
mod page;
mod registration;
mod scaling;

use std::collections::HashMap;
use std::path::Path;
use std::process::{Command, Output};

use experiments::Folder;
use tempfile::TempDir;

/// An experiment that has run into a folder of its own.
struct Run {
    results: TempDir,
    name: String,
    output: Output,
}

struct Row(HashMap<String, String>);

impl Run {
    fn attempt(binary: &str, options: &str, files: &[(&str, &Path)]) -> Self {
        let results = TempDir::new().unwrap();
        let mut command = Command::new(binary);
        command
            .args(options.split_whitespace())
            .arg("--results")
            .arg(results.path());
        for (flag, path) in files {
            command.arg(flag).arg(path);
        }
        let name = Path::new(binary)
            .file_stem()
            .unwrap()
            .to_str()
            .unwrap()
            .into();
        Self {
            results,
            name,
            output: command.output().unwrap(),
        }
    }

    fn new(binary: &str, options: &str, files: &[(&str, &Path)]) -> Self {
        let run = Self::attempt(binary, options, files);
        assert!(run.output.status.success(), "{}", run.stderr());
        run
    }

    fn folder(&self) -> Folder {
        Folder::at(self.results.path().join(&self.name))
    }

    fn rows(&self, file: &str) -> Vec<Row> {
        self.folder()
            .rows(file)
            .unwrap()
            .into_iter()
            .map(Row)
            .collect()
    }

    fn stderr(&self) -> String {
        String::from_utf8_lossy(&self.output.stderr).into()
    }

    #[track_caller]
    fn assert_refused(&self, code: i32, cause: &str) {
        assert_eq!(self.output.status.code(), Some(code));
        assert!(self.stderr().contains(cause), "{}", self.stderr());
        let written =
            std::fs::read_dir(self.results.path().join(&self.name)).map_or(0, Iterator::count);
        assert_eq!(written, 0);
    }

    /// Checks that the figure shows Sinkhorn's or ASPOT's colour.
    #[track_caller]
    fn assert_drawn(&self, figure: usize) {
        let image = self.folder().image(&format!("figure{figure}.png")).unwrap();
        let inked = image
            .pixels()
            .filter(|pixel| matches!(pixel.0, [0, 114, 178] | [213, 94, 0]));
        assert!(inked.count() > 500);
    }
}

impl Row {
    fn is(&self, column: &str, text: &str) -> bool {
        self.0[column] == text
    }

    fn number(&self, column: &str) -> f64 {
        self.0[column].parse().unwrap()
    }
}
