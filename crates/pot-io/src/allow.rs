//! Which values a column may hold.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Allow {
    Finite,
    /// Finite and not negative.
    Weight,
    /// Anything but NaN.
    Infinite,
    /// Finite, or infinite and positive.
    Penalty,
    /// A whole number from 0 that `f64` holds exactly.
    Index,
    Anything,
}

impl Allow {
    #[inline]
    pub fn admits(self, value: f64) -> bool {
        match self {
            Self::Finite => value.is_finite(),
            Self::Weight => value.is_finite() && value >= 0.0,
            Self::Infinite => !value.is_nan(),
            Self::Penalty => value > f64::NEG_INFINITY,
            Self::Index => value < (1_u64 << 53) as f64 && value as u64 as f64 == value,
            Self::Anything => true,
        }
    }

    /// Why a value was not admitted.
    pub fn complaint(self) -> &'static str {
        match self {
            Self::Weight => "is no weight: weights are finite and not negative",
            Self::Infinite => "is no cost; write inf to forbid a pair",
            Self::Penalty => "is no penalty; write inf for a point that must be served",
            Self::Index => "is no index: indices are whole numbers from 0",
            Self::Finite | Self::Anything => "is not finite; correct it or remove the row",
        }
    }
}
