//! A choice of sources and targets, in some order.

/// The sources and targets that take part, in the order in which a method numbers them.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Support {
    pub rows: Vec<usize>,
    pub columns: Vec<usize>,
    /// The shape of the whole problem.
    pub shape: (usize, usize),
}

impl Support {
    pub fn whole(shape: (usize, usize)) -> Self {
        Self {
            rows: (0..shape.0).collect(),
            columns: (0..shape.1).collect(),
            shape,
        }
    }

    pub fn is_whole(&self) -> bool {
        self.rows.iter().copied().eq(0..self.shape.0)
            && self.columns.iter().copied().eq(0..self.shape.1)
    }
}
