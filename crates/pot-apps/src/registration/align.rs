//! Choosing among the three ways to register: a scan to its part, two scans, or two sets of
//! landmarks.

use super::frame::Clouds;
use super::geometry::Pose;
use super::landmarks::Landmarks;
use super::options::Options;
use super::part::Part;
use super::surface::Scans;
use super::verdict::Outcome;
use crate::Result;

/// A cloud of this many points that looks like a surface is one.
const DENSE: usize = 2000;

/// The first result that can be trusted, or else the best guess.
pub(super) fn align(clouds: &Clouds, options: &Options) -> Result<Outcome> {
    let init = options.init.as_ref().map(|init| clouds.import(init));
    let part = Part::new(clouds);
    let from_axes = part
        .as_ref()
        .filter(|part| part.shows_a_side)
        .and_then(|part| part.register(init.as_ref(), None, &[]));
    if let Some(outcome) = from_axes.filter(|outcome| outcome.doubt.is_none()) {
        return Ok(outcome);
    }

    let scans = Scans::new(clouds);
    options.solver.check_cancelled()?;
    let found = scans
        .as_ref()
        .map(|scans| scans.register(init.as_ref(), options));
    let (surfaces, guesses) = found.transpose()?.unzip();
    let guesses = guesses.unwrap_or_default();
    if let Some(outcome) =
        part.and_then(|part| part.register(init.as_ref(), surfaces.as_ref(), &guesses))
    {
        return Ok(outcome);
    }
    if let Some((scans, outcome)) = scans.zip(surfaces) {
        return with_shared_points(clouds, &scans, outcome, options);
    }

    let landmarks = Landmarks::new(clouds, options);
    let outcome = match &init {
        Some(init) => landmarks.improve(init)?,
        None => landmarks.search(&[clouds.unmoved()])?,
    };
    if outcome.doubt.is_some()
        && outcome.scale.is_none()
        && let Some(scans) = Scans::of_narrow_outlines(clouds)
        && let (outlines, _) = scans.register(init.as_ref(), options)?
        && outlines.doubt.is_none()
    {
        return with_shared_points(clouds, &scans, outlines, options);
    }
    Ok(outcome)
}

/// The pose that makes the clouds' very points coincide. A `quick` search may find none.
pub(super) fn as_landmarks(
    clouds: &Clouds,
    hints: &[Pose],
    quick: bool,
    options: &Options,
) -> Result<Option<Outcome>> {
    options.solver.check_cancelled()?;
    let landmarks = Landmarks::of_scans(clouds, options);
    match &options.init {
        Some(init) => landmarks.improve(&clouds.import(init)).map(Some),
        None if quick => Ok(landmarks.search_by_triangles(hints)),
        None => landmarks.search(hints).map(Some),
    }
}

/// Two scans may share their very points. Those settle a doubt, and make the pose exact.
fn with_shared_points(
    clouds: &Clouds,
    scans: &Scans,
    mut outcome: Outcome,
    options: &Options,
) -> Result<Outcome> {
    let landmarks = Landmarks::new(clouds, options);
    // A scanner draws the same pattern on any flat ground, so points on a plane prove nothing.
    let is_fixed = |pose: &Pose| {
        let (points, nearly_all) = landmarks.shared_points(pose);
        nearly_all || scans.is_fixed_by(&points)
    };
    if outcome.doubt.is_some() && outcome.scale.is_none() {
        let dense = clouds.source.tree.len().max(clouds.target.tree.len()) >= DENSE;
        if let Some(other) =
            as_landmarks(clouds, &[clouds.unmoved(), outcome.pose], dense, options)?
            && (other.doubt.is_none() || other.scale.is_some())
            && is_fixed(&other.pose)
        {
            return Ok(other);
        }
    }
    outcome.pose = landmarks
        .snap(&outcome.pose)
        .filter(is_fixed)
        .unwrap_or(outcome.pose);
    // Two samplings of a surface lie up to a few spacings apart along it.
    outcome.reach = outcome.reach.max(3.0 * clouds.target.resolution());
    Ok(outcome)
}
