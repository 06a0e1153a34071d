//! Which values a column may hold.

#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Allow {
    Finite,
    /// Finite and not negative.
    Weight,
    /// Anything but NaN.
    Infinite,
    Anything,
}

impl Allow {
    #[inline]
    pub fn admits(self, value: f64) -> bool {
        match self {
            Self::Finite => value.is_finite(),
            Self::Weight => value.is_finite() && value >= 0.0,
            Self::Infinite => !value.is_nan(),
            Self::Anything => true,
        }
    }

    /// Why a value was not admitted.
    pub fn complaint(self) -> &'static str {
        match self {
            Self::Weight => "is no weight: weights are finite and not negative",
            Self::Infinite => "is no cost; write inf to forbid a pair",
            Self::Finite | Self::Anything => "is not finite; correct it or remove the row",
        }
    }
}
