//! Pairing two inputs by the names of their rows or columns.

use std::borrow::Cow;

use foldhash::{HashMap, HashMapExt};

use crate::columns::folded;

/// How two lists of names pair up.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Pairing {
    /// They are in the same order, or their names say nothing.
    ByPosition,
    /// They are the same set in another order: where each wanted name stands among those found.
    ByName(Vec<usize>),
    /// They share only some names, or repeat one. They first differ at this position.
    Doubtful(usize),
}

/// Equal sets of names pair by name. Letter case counts only where it tells two names apart.
pub fn pair_names(wanted: &[String], found: &[String]) -> Pairing {
    let differs = |(ours, theirs): (&String, &String)| ours != theirs && key(ours) != key(theirs);
    if wanted.len() != found.len() || wanted == found {
        return Pairing::ByPosition;
    }
    let places = find_names(wanted, found);
    let mut is_taken = vec![false; found.len()];
    let order: Vec<_> = (places.iter().flatten().copied())
        .filter(|&place| !std::mem::replace(&mut is_taken[place], true))
        .collect();
    if order.len() == wanted.len() && !order.is_sorted() {
        return Pairing::ByName(order);
    }
    match wanted.iter().zip(found).position(differs) {
        Some(first) if !(order.is_empty() || only_count(wanted) || only_count(found)) => {
            Pairing::Doubtful(first)
        }
        _ => Pairing::ByPosition,
    }
}

/// Where each of `wanted` first stands among `found`, as it is spelled or else in another case.
pub fn find_names(wanted: &[String], found: &[String]) -> Vec<Option<usize>> {
    fn index<'a>(names: &'a [String], spell: fn(&str) -> Cow<str>) -> HashMap<Cow<'a, str>, usize> {
        let mut places = HashMap::with_capacity(names.len());
        places.extend((names.iter().map(|name| spell(name)).zip(0..names.len())).rev());
        places
    }
    let (exact, mut loose) = (index(found, |name| name.into()), None);
    let place = |name: &String| {
        let in_any_case = || {
            loose
                .get_or_insert_with(|| index(found, key))
                .get(&key(name))
                .copied()
        };
        exact.get(name.as_str()).copied().or_else(in_any_case)
    };
    wanted.iter().map(place).collect()
}

/// Whether the names are 0, 1, 2 or 1, 2, 3 and so on, which programs write where nobody gave any.
pub fn only_count(names: &[String]) -> bool {
    (0..2).any(|first: usize| (names.iter().zip(first..)).all(|(name, k)| name.parse() == Ok(k)))
}

/// A column with a gap makes pandas write the name 4 as 4.0.
fn key(name: &str) -> Cow<'_, str> {
    match name.strip_suffix(".0") {
        Some(whole) if whole.parse::<i64>().is_ok() => whole.into(),
        _ if name.is_ascii() => name.trim().to_ascii_lowercase().into(),
        _ => folded(name).into(),
    }
}
