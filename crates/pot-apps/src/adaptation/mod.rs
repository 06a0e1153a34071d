//! Carrying labels from one table to another.
