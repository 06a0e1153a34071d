use std::fmt;

/// The result of anything in this crate that can refuse its input.
pub type Result<T, E = Error> = std::result::Result<T, E>;

/// One of the two sets.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Side {
    /// The set that mass leaves: the rows.
    Source,
    /// The set that mass reaches: the columns.
    Target,
}

impl Side {
    pub(crate) const BOTH: [Self; 2] = [Self::Source, Self::Target];
}

impl fmt::Display for Side {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Source => "source",
            Self::Target => "target",
        })
    }
}

/// Why there is no solution. Indices count from 0.
///
/// Running out of iterations is no error: see [`Status`](crate::Status).
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "each message explains its variant and fields")]
pub enum Error {
    #[error("the {side} is empty")]
    Empty { side: Side },

    #[error(
        "the cost from source {row} to target {column} (counting from 0) is {value}; \
         a cost is a number, or inf to forbid the pair"
    )]
    InvalidCost {
        row: usize,
        column: usize,
        value: f64,
    },

    #[error(
        "{side} point {index} (counting from 0) has the coordinate {value}, which is not finite"
    )]
    InvalidCoordinate {
        side: Side,
        index: usize,
        value: f64,
    },

    #[error("{side} point {index} (counting from 0) is zero, so it has no cosine with another")]
    ZeroVector { side: Side, index: usize },

    #[error("the source points have {of_source} dimensions but the target points have {of_target}")]
    DimensionMismatch { of_source: usize, of_target: usize },

    #[error(
        "{side} weight {index} (counting from 0) is {value}; weights are finite and not negative"
    )]
    InvalidWeight {
        side: Side,
        index: usize,
        value: f64,
    },

    #[error("there are {found} {side} {what} for {expected} {side}s")]
    SizeMismatch {
        side: Side,
        what: &'static str,
        found: usize,
        expected: usize,
    },

    #[error("{name} is {value}, but must be {expected}")]
    InvalidParameter {
        name: &'static str,
        value: f64,
        expected: &'static str,
    },

    #[error(
        "cannot move a mass of {mass}: the source weights total {} and the target weights {}",
        tidy(*source_total), tidy(*target_total)
    )]
    TooMuchMass {
        mass: f64,
        source_total: f64,
        target_total: f64,
    },

    #[error(
        "cannot move a mass of {}: infinite costs forbid so many pairs that at most {} can move",
        tidy(*mass), tidy(*movable)
    )]
    Infeasible { mass: f64, movable: f64 },

    #[error("cannot match {wanted} pairs: the costs allow at most {most}")]
    TooManyPairs { wanted: usize, most: usize },

    #[error("{0}")]
    InvalidOptions(&'static str),

    #[error("no {kind} is called \"{name}\"; choose one of {choices}")]
    UnknownName {
        kind: &'static str,
        name: String,
        choices: String,
    },

    #[error(
        "{what} of {rows} × {columns} needs {} of memory, and the limit is {}; \
         the exact method and its sparse plan need no such array",
        size(*needed), size(*limit)
    )]
    TooLarge {
        what: &'static str,
        rows: usize,
        columns: usize,
        needed: u64,
        limit: u64,
    },

    #[error("out of memory: {what} would need {}", size(*needed))]
    OutOfMemory { what: &'static str, needed: u64 },

    #[error("{0} overflow 64-bit floating point; use smaller units")]
    Overflow(&'static str),

    #[error(
        "gamma {gamma:e} is too small beside the costs that the plan must pay for 64-bit floating \
         point; use a larger one, or the exact method"
    )]
    GammaTooSmall { gamma: f64 },

    #[error("{0} are too small for 64-bit floating point; use larger units")]
    Underflow(&'static str),

    #[error("the {side} distances are {rows} × {columns}, but must be square")]
    NotSquare {
        side: Side,
        rows: usize,
        columns: usize,
    },

    #[error(
        "the {side} distance from {row} to {column} (counting from 0) is {value}, \
         but must be {expected}"
    )]
    InvalidDistance {
        side: Side,
        row: usize,
        column: usize,
        value: f64,
        expected: &'static str,
    },

    #[error(
        "Gromov-Wasserstein between {sources} and {targets} points needs {} of memory, and the \
         limit is {}; take a sample of the points, or raise the limit",
        size(*needed), size(*limit)
    )]
    TooManyPoints {
        sources: usize,
        targets: usize,
        needed: u64,
        limit: u64,
    },

    #[error("cancelled")]
    Cancelled,

    #[error("the pair from source {row} to target {column} (counting from 0) is listed twice")]
    RepeatedPair { row: usize, column: usize },

    #[error(
        "{side} penalty {index} (counting from 0) is {value}; \
         a penalty is a number, or inf for a point that must be served"
    )]
    InvalidPenalty {
        side: Side,
        index: usize,
        value: f64,
    },

    #[error(
        "the points with an infinite penalty cannot all be served: \
         {side} {index} (counting from 0) is left with a mass of {}", tidy(*left)
    )]
    Unserved { side: Side, index: usize, left: f64 },
}

impl Error {
    /// Refuses `value` unless it is finite and `valid`.
    pub(crate) fn check(
        name: &'static str,
        value: f64,
        valid: bool,
        expected: &'static str,
    ) -> Result<()> {
        if valid && value.is_finite() {
            Ok(())
        } else {
            Err(Self::InvalidParameter {
                name,
                value,
                expected,
            })
        }
    }

    /// Points are numbered in 32 bits, one of which is kept free.
    pub(crate) fn check_point_count(count: usize) -> Result<()> {
        Self::check(
            "the number of points",
            count as f64,
            count < 1 << 31,
            "below 2^31",
        )
    }

    pub(crate) fn check_size(
        side: Side,
        what: &'static str,
        found: usize,
        expected: usize,
    ) -> Result<()> {
        if found == expected {
            Ok(())
        } else {
            Err(Self::SizeMismatch {
                side,
                what,
                found,
                expected,
            })
        }
    }
}

/// The one of `all` that is called `name`, in any letter case and with `_` for `-`.
pub(crate) fn find_by_name<T: Copy + fmt::Display>(
    kind: &'static str,
    all: &[T],
    name: &str,
) -> Result<T> {
    let wanted = name.to_ascii_lowercase().replace('_', "-");
    let names: Vec<String> = all.iter().map(T::to_string).collect();
    match names.iter().position(|known| *known == wanted) {
        Some(index) => Ok(all[index]),
        None => Err(Error::UnknownName {
            kind,
            name: name.to_owned(),
            choices: names.join(", "),
        }),
    }
}

/// A sum without its rounding noise: 1, not 0.9999999999999999.
fn tidy(value: f64) -> f64 {
    format!("{value:.11e}").parse().unwrap_or(value)
}

fn size(bytes: u64) -> String {
    let units = [("GiB", 1 << 30), ("MiB", 1 << 20), ("KiB", 1 << 10)];
    match units.into_iter().find(|&(_, unit)| bytes >= unit) {
        Some((name, unit)) => format!("{:.1} {name}", bytes as f64 / unit as f64),
        None => format!("{bytes} bytes"),
    }
}
