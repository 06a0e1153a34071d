//! The experiments of *Accelerated Sinkhorn Algorithms for Partial Optimal Transport* (Truong, Pham,
//! Nguyen, Luong and Tran).
//!
//! Each is an [`Experiment`] that writes its numbers into a [`Folder`]. Its figures, its table and
//! its verdicts on the paper's claims are made from those files alone, so they cannot disagree.

mod arguments;
mod clouds;
mod command;
mod folder;
mod photos;
mod plot;
mod progress;
pub mod report;
mod rows;
mod text;

pub mod color_transfer;
pub mod domain_adaptation;
pub mod mass_sweep;
pub mod registration;
pub mod scaling;
pub mod tuned_sinkhorn;

use std::path::Path;

use anyhow::Result;
use pot_core::{Method, Rounding, Solver};
use serde::Serialize;
use serde::de::DeserializeOwned;

pub use command::{exit_code, main};
pub use folder::Folder;
pub use report::{Claim, Verdict};

/// An experiment, as the settings that its command line gives.
pub trait Experiment: clap::Args + Serialize + DeserializeOwned {
    /// The name of its binary, and of its folder of results.
    const NAME: &str;
    /// What it measures, as a heading.
    const TITLE: &str;
    /// The paper's numbers for the figures that it draws.
    const FIGURES: &[usize];

    /// The files that the user gave it to read.
    fn inputs(&self) -> Vec<&Path> {
        Vec::new()
    }

    /// Computes, and puts the numbers in `folder`.
    fn run(&self, folder: &mut Folder) -> Result<()>;

    /// Draws the figures from the numbers in `folder`.
    fn draw(&self, folder: &mut Folder) -> Result<()>;

    /// The main numbers, for a terminal.
    fn table(&self, folder: &Folder) -> Result<String>;

    /// The set-up in a few sentences.
    fn describe(&self) -> String;

    /// What its claims must meet to hold, where that is a choice.
    fn criteria() -> String;

    /// Judges what the paper claims of this experiment by the numbers in `folder`.
    fn claims(&self, folder: &Folder) -> Result<Vec<Claim>>;

    /// Judges again the claims that compare iterations, with each of Sinkhorn's updates counted.
    fn claims_by_updates(&self, _folder: &Folder) -> Result<Vec<Claim>> {
        Ok(Vec::new())
    }
}

/// A solver that ends as the paper's do, with the published ROUND-POT.
fn paper_solver(method: Method) -> Solver {
    Solver::new(method).rounding(Rounding::Published)
}

/// The root of the workspace.
pub fn workspace() -> &'static Path {
    let manifest = Path::new(env!("CARGO_MANIFEST_DIR"));
    manifest.parent().unwrap_or(manifest)
}
