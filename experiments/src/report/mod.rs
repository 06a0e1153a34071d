//! The page that sets the paper's claims beside the results.

use std::path::{Path, PathBuf};

use anyhow::Result;

use crate::color_transfer::ColorTransfer;
use crate::domain_adaptation::DomainAdaptation;
use crate::mass_sweep::MassSweep;
use crate::registration::Registration;
use crate::scaling::Scaling;
use crate::tuned_sinkhorn::TunedSinkhorn;
use crate::{Experiment, Folder, text, workspace};

/// Where the page is, from the root of the workspace.
pub const PAGE: &str = "docs/reproduction.md";

/// Something the paper says, and what the results say of it.
#[derive(Clone, Debug)]
pub struct Claim {
    /// The paper's figure.
    pub figure: usize,
    /// The claim, with the paper's numbers.
    pub paper: String,
    /// The numbers that decide it.
    pub ours: String,
    /// The decision.
    pub verdict: Verdict,
}

/// Whether a claim holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It is true in every case that it covers.
    Holds,
    /// It is true in at least half of them.
    Partly,
    /// It is true in fewer.
    Fails,
    /// The results have no case that it covers.
    Untested,
}

impl Verdict {
    /// The verdict from whether the claim is true in each case.
    pub(crate) fn of(cases: impl IntoIterator<Item = bool>) -> Self {
        let cases: Vec<bool> = cases.into_iter().collect();
        match cases.iter().filter(|&&case| case).count() {
            _ if cases.is_empty() => Self::Untested,
            count if count == cases.len() => Self::Holds,
            count if 2 * count >= cases.len() => Self::Partly,
            _ => Self::Fails,
        }
    }

    fn word(self) -> &'static str {
        match self {
            Self::Holds => "Yes",
            Self::Partly => "Partly",
            Self::Fails => "No",
            Self::Untested => "Untested",
        }
    }
}

struct Section {
    claims: Vec<Claim>,
    claims_by_updates: Vec<Claim>,
    text: String,
}

fn section<E: Experiment>(results: &Path) -> Result<Section> {
    let (name, folder) = (E::NAME, Folder::at(results.join(E::NAME)));
    let record = folder.record::<E>()?;
    let mut text = format!(
        "### {}\n\n{}\n\n{}\n\nCommand: `cargo run -p experiments --bin {name}`. \
         Numbers: [results/{name}](../results/{name}). Machine: {}.\n",
        E::TITLE,
        record.settings.describe(),
        E::criteria(),
        record.machine,
    );
    for figure in E::FIGURES {
        text += &format!("\n![Figure {figure}](../results/{name}/figure{figure}.png)\n");
    }
    Ok(Section {
        claims: record.settings.claims(&folder)?,
        claims_by_updates: record.settings.claims_by_updates(&folder)?,
        text,
    })
}

/// The page for the experiments' folders under `results`.
pub fn render(results: &Path) -> Result<String> {
    let sections = [
        section::<ColorTransfer>(results)?,
        section::<TunedSinkhorn>(results)?,
        section::<Registration>(results)?,
        section::<Scaling>(results)?,
        section::<MassSweep>(results)?,
        section::<DomainAdaptation>(results)?,
    ];
    let claims: Vec<&Claim> = sections
        .iter()
        .flat_map(|section| &section.claims)
        .collect();
    let recounted: Vec<&Claim> = sections
        .iter()
        .flat_map(|section| &section.claims_by_updates)
        .collect();
    let all_by_updates: Vec<&Claim> = claims
        .iter()
        .map(|claim| {
            *recounted
                .iter()
                .find(|other| other.paper == claim.paper)
                .unwrap_or(claim)
        })
        .collect();
    let tested = claims
        .iter()
        .filter(|claim| claim.verdict != Verdict::Untested);
    // This part goes in last, since it can hold the names of a user's files.
    let experiments: Vec<&str> = sections.iter().map(|section| &section.text[..]).collect();
    Ok(include_str!("page.md")
        .replace("{tested}", &text::counted(tested.count(), "claim"))
        .replace("{tally}", &tally(&claims))
        .replace("{tally_by_updates}", &tally(&all_by_updates))
        .replace("{claims}", &rows(&claims))
        .replace("{claims_by_updates}", &rows(&recounted))
        .replace("{experiments}", experiments.join("\n").trim_end()))
}

fn tally(claims: &[&Claim]) -> String {
    let [yes, partly, no] = [Verdict::Holds, Verdict::Partly, Verdict::Fails].map(|verdict| {
        claims
            .iter()
            .filter(|claim| claim.verdict == verdict)
            .count()
    });
    format!("yes for {yes}, partly for {partly} and no for {no}")
}

fn rows(claims: &[&Claim]) -> String {
    let row = |claim: &&Claim| {
        let Claim {
            figure,
            paper,
            ours,
            verdict,
        } = claim;
        format!("| {figure} | {paper} | {ours} | **{}** |", verdict.word())
    };
    claims.iter().map(row).collect::<Vec<_>>().join("\n")
}

/// Writes the workspace's page from the workspace's results, and returns its path.
pub fn write() -> Result<PathBuf> {
    let (page, path) = (
        render(&workspace().join("results"))?,
        workspace().join(PAGE),
    );
    let mut outputs = pot_io::Outputs::new();
    outputs.write(&path, |file| file.write_all(page.as_bytes()))?;
    outputs.commit()?;
    Ok(path)
}
