//! Carrying labels from one table to another whose features have shifted.
//!
//! ```
//! use ndarray::array;
//! use pot_apps::adaptation::{Options, adapt};
//!
//! let source = array![[0.0], [1.0], [10.0], [11.0]];
//! let target = array![[111.0], [100.0], [110.0], [101.0]];
//! let labels = ["low", "low", "high", "high"];
//! let result = adapt(source.view(), &labels, target.view(), &Options::default())?;
//! assert_eq!(result.labels, ["high", "low", "high", "low"].map(Some));
//! # Ok::<(), pot_apps::Error>(())
//! ```

mod algebra;
mod batches;
mod classify;
mod costs;
mod diagnosis;
mod domain;
mod drift;
mod frame;
mod graph;
mod logistic;
mod moons;
mod neighbours;
mod options;
mod ridge;
mod rigid;
mod spacing;
mod svm;
mod table;
mod transport;
mod vote;

use ndarray::{Array2, ArrayView2, Axis};
use pot_core::{Metric, Side};

pub use diagnosis::Units;
pub use drift::Drift;
pub use moons::two_moons;
pub use options::{Alignment, Classifier, Options};
pub use svm::Svm;
pub use table::{LabelKind, label_kinds, row_number_columns};
pub use vote::Model;

use self::algebra::first_largest;
use self::diagnosis::Diagnosis;
use self::domain::{Domain, Source};
use self::transport::Transport;
use crate::rigid::RigidTransform;
use crate::{Error, Result};

/// More distinct labels than this are measurements or identifiers, not classes.
const MOST_CLASSES: usize = 5_000;

/// The labels that the target's rows were given.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Adaptation<L> {
    /// The label of each target row, or `None` if it received no mass.
    pub labels: Vec<Option<L>>,
    /// The share of each row's label, or 0 if it has none. It ranks rows but is no probability.
    pub confidence: Vec<f64>,
    /// The source's distinct labels, in ascending order.
    pub classes: Vec<L>,
    /// Each target row's share of each class. A row totals 1, or 0 if it has no label.
    pub shares: Array2<f64>,
    /// The estimated share of each class among the target's labelled rows, by weight.
    pub class_shares: Vec<f64>,
    /// The units in which the columns were compared.
    pub units: Units,
    /// The drift that was taken out of the target's columns.
    pub drift: Drift,
    /// What gave the shares, or with [`Classifier::Svm`], what guided the source's move.
    pub model: Model,
    /// The moved source, if [`Options::map_source`] asked for it.
    pub mapped: Option<MappedSource>,
    /// The motion that [`Alignment::Rigid`] gave the source, after any standardising.
    pub alignment: Option<RigidTransform>,
    /// False if a solve stopped at its iteration limit.
    pub converged: bool,
}

/// Where the source's rows went.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MappedSource {
    /// The mean of the target rows that each source row gave mass to, in the target's units. A row
    /// that gave none keeps its own values.
    pub points: Array2<f64>,
    /// Whether each row gave any mass.
    pub matched: Vec<bool>,
}

/// Labels the rows of `target` from the rows of `source` and their `labels`.
///
/// # Errors
/// If the sizes disagree, a value is not finite, an option is out of range, or the solver refuses
/// the problem or is cancelled.
pub fn adapt<L: Ord + Clone>(
    source: ArrayView2<f64>,
    labels: &[L],
    target: ArrayView2<f64>,
    options: &Options,
) -> Result<Adaptation<L>> {
    options.validate()?;
    check_sizes(source, labels.len(), target)?;
    let from = Domain::prepare(Side::Source, source, options)?;
    let to = Domain::prepare(Side::Target, target, options)?;
    let (classes, mut from) = number_classes(from, labels)?;
    let transport = Transport::new(options);

    let is_fixed = options.fix_the_comparison()
        || !transport.is_automatic()
        || from.domain.len() < vote::FEWEST_ROWS;
    let diagnosis = match is_fixed {
        true => Diagnosis::fixed(&from.domain, &to, options.standardize),
        false => Diagnosis::of(&from, &to, &transport)?,
    };
    let (mut to, distinct_row) = to.merge_duplicates(target.nrows());
    let by_svm = options.classifier == Classifier::Svm;
    let places = (options.map_source || by_svm).then(|| to.points.clone());
    if let Some([source_frame, target_frame]) = &diagnosis.frames {
        (from, to) = (from.in_frame(source_frame), to.in_frame(target_frame));
    }
    // A source fraction is the caller's own word on how far the class shares differ.
    if let (Some(shares), 1.0) = (&diagnosis.shares, options.source_fraction) {
        from = from.with_shares(shares);
    }
    if options.metric == Metric::Cosine {
        (from.domain).check_cosines(Side::Source, options.standardize)?;
        to.check_cosines(Side::Target, options.standardize)?;
    }

    let alignment = match options.alignment {
        Alignment::None => None,
        Alignment::Rigid => Some(rigid::align(&from, &to, &transport)?),
    };
    if let Some(motion) = &alignment {
        from.domain.points = motion.apply(from.domain.points.view());
    }

    let mut votes = vote::carry(&from, &to, &diagnosis.voter, places.as_ref(), &transport)?;
    if by_svm {
        let frame = diagnosis.frames.as_ref().map(|[_, frame]| frame);
        votes.shares = classify::by_svm(&from, &to, frame, &votes, &transport)?;
    }
    let class_totals = to.weights.dot(&votes.shares);

    let mut shares = Array2::zeros((target.nrows(), classes.len()));
    for (mut row, distinct) in shares.outer_iter_mut().zip(distinct_row) {
        if let Some(distinct) = distinct {
            row.assign(&votes.shares.row(distinct));
        }
    }
    let (labels, confidence) = (shares.outer_iter())
        .map(|row| {
            let best = first_largest(row);
            ((row[best] > 0.0).then(|| classes[best].clone()), row[best])
        })
        .unzip();
    let mapped = options.map_source.then(|| {
        let (mut points, mut matched) = (source.to_owned(), vec![false; source.nrows()]);
        let (movers, places) = votes.destinations();
        for (mover, place) in movers.into_iter().zip(places.axis_iter(Axis(0))) {
            let row = from.domain.rows[mover];
            points.row_mut(row).assign(&place);
            matched[row] = true;
        }
        MappedSource { points, matched }
    });
    Ok(Adaptation {
        labels,
        confidence,
        classes,
        shares,
        class_shares: (&class_totals / class_totals.sum().max(f64::MIN_POSITIVE)).to_vec(),
        units: diagnosis.units,
        drift: diagnosis.drift,
        model: votes.model,
        mapped,
        alignment,
        converged: transport.converged(),
    })
}

fn check_sizes(source: ArrayView2<f64>, labels: usize, target: ArrayView2<f64>) -> Result<()> {
    if labels != source.nrows() {
        return Err(Error::Input(format!(
            "there are {labels} labels for {} source rows",
            source.nrows()
        )));
    }
    if source.ncols() != target.ncols() {
        return Err(Error::Input(format!(
            "the source has {} features but the target has {}",
            source.ncols(),
            target.ncols()
        )));
    }
    Ok(())
}

/// The distinct labels in order, and the source with each label replaced by its place among them.
fn number_classes<L: Ord + Clone>(domain: Domain, labels: &[L]) -> Result<(Vec<L>, Source)> {
    let mut names: Vec<&L> = domain.rows.iter().map(|&row| &labels[row]).collect();
    names.sort_unstable();
    names.dedup();
    if names.len() > MOST_CLASSES {
        return Err(Error::Input(format!(
            "the source has {} different labels, and at most {MOST_CLASSES} can be classes; \
             are they measurements or identifiers?",
            names.len()
        )));
    }
    let place = |&row: &usize| names.partition_point(|&name| name < &labels[row]);
    let source = Source {
        classes: domain.rows.iter().map(place).collect(),
        class_count: names.len(),
        domain,
    };
    Ok((names.into_iter().cloned().collect(), source))
}
