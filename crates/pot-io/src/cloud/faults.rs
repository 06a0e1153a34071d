//! The faults that the cloud formats have in common.

use crate::Error;
use crate::error::counted;

pub(super) fn cut_off(promised: usize, found: usize, what: &str) -> Error {
    Error::invalid(format!(
        "the file is cut off: the header promises {promised} {what}, and it holds {found}"
    ))
}

pub(super) fn wrong_length(found: usize, expected: usize, line: usize) -> Error {
    Error::invalid(format!(
        "this line has {}, and {expected} were expected",
        counted(found, "value")
    ))
    .at(line)
}

pub(super) fn surplus_note(line: usize) -> String {
    format!("ignored the data from line {line} on, which the header does not count")
}
