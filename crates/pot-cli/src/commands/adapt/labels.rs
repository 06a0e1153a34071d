//! Labels as text: those that name no class, those that look alike, and scoring against them.

use std::collections::{HashMap, HashSet};

use pot_apps::adaptation::{LabelKind, label_kinds};

/// Empties the labels that name no class, and gives the warnings that the column deserves.
pub fn clear_missing(labels: &mut [String]) -> Vec<String> {
    let (kinds, mut notes) = (label_kinds(labels), Vec::new());
    let first = |wanted| {
        let mut rows = labels.iter().zip(&kinds);
        rows.find_map(|(label, &kind)| (kind == wanted && !label.is_empty()).then_some(label))
    };
    if let Some(label) = first(LabelKind::Doubtful) {
        notes.push(format!(
            "the label \"{label}\" counts as a class; empty those cells if it means a missing label"
        ));
    }
    let missing = kinds.iter().filter(|&&it| it == LabelKind::Missing).count();
    if missing > 0 {
        let marked = first(LabelKind::Missing).map(|label| format!(", such as \"{label}\""));
        notes.push(format!(
            "left out the rows with no label: {missing} of {}{}",
            labels.len(),
            marked.unwrap_or_default()
        ));
    }
    for (label, kind) in labels.iter_mut().zip(kinds) {
        if kind == LabelKind::Missing {
            label.clear();
        }
    }
    if let Some((first, second)) = lookalikes(labels) {
        notes.push(format!(
            "the labels \"{first}\" and \"{second}\" count as different classes"
        ));
    }
    notes
}

/// Two labels that differ only in letter case, outer spaces, a final full stop or final zeros.
fn lookalikes(labels: &[String]) -> Option<(&String, &String)> {
    let mut spellings = HashMap::new();
    labels.iter().find_map(|label| {
        let plain = shortest(label.trim()).trim_end_matches('.').to_lowercase();
        let first = *spellings.entry(plain).or_insert(label);
        (first != label).then_some((first, label))
    })
}

/// A decimal number without the zeros at its end: `4` for `4.0`. Other text stays as it is.
fn shortest(label: &str) -> &str {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|it| it.is_ascii_digit());
    match label.trim_start_matches('-').split_once(['.', ',']) {
        Some((whole, decimals)) if is_digits(whole) && is_digits(decimals) => {
            label.trim_end_matches('0').trim_end_matches(['.', ','])
        }
        _ => label,
    }
}

/// Of the rows whose label is known, the share that got it, and their number.
///
/// One missing label makes pandas write `4.0` for `4`, so those agree unless both are `classes`.
pub fn score(found: &[Option<&str>], truth: &[String], classes: &[&str]) -> Option<(f64, usize)> {
    let classes: HashSet<&str> = classes.iter().copied().collect();
    let agree = |found: &str, truth: &str| {
        found == truth || (!classes.contains(truth) && shortest(found) == shortest(truth))
    };
    let known = (found.iter().zip(truth)).filter(|(_, truth)| !truth.is_empty());
    let rows = known.clone().count();
    let right = known.filter(|(found, truth)| found.is_some_and(|found| agree(found, truth)));
    (rows > 0).then(|| (right.count() as f64 / rows as f64, rows))
}
