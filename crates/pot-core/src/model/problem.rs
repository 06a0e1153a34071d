use crate::{Cost, Error, Result, Side};

/// How far, relatively, a mass may exceed what can move and still count as all of it. Weights that
/// passed through `f32` are off by about a tenth of this.
pub(crate) const MASS_ROUNDING: f64 = 1e-6;

/// How much mass moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mass {
    /// This much, in the weights' units.
    Absolute(f64),
    /// This share, from 0 to 1, of the smaller total.
    Fraction(f64),
    /// As much as minimises the cost minus this number times the mass. Only the exact method
    /// solves this form.
    Penalty(f64),
}

impl Default for Mass {
    /// All of the smaller total.
    fn default() -> Self {
        Self::Fraction(1.0)
    }
}

/// Costs, two vectors of weights and a mass, checked to fit together.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub(crate) cost: Cost<'a>,
    pub(crate) r: Vec<f64>,
    pub(crate) c: Vec<f64>,
    /// The mass to move, or in the penalty form the most that could.
    pub(crate) s: f64,
    pub(crate) penalty: Option<f64>,
}

impl<'a> Problem<'a> {
    /// A problem with one weight for each source and each target. Weights may be zero, and their
    /// totals may differ.
    ///
    /// # Errors
    /// If the sizes disagree, a weight is negative or not finite, or the mass exceeds a total by
    /// more than a millionth of it.
    pub fn new(
        cost: Cost<'a>,
        source_weights: impl Into<Vec<f64>>,
        target_weights: impl Into<Vec<f64>>,
        mass: Mass,
    ) -> Result<Self> {
        let (r, c) = (source_weights.into(), target_weights.into());
        let source_total = checked_total(Side::Source, &r, cost.shape().0)?;
        let target_total = checked_total(Side::Target, &c, cost.shape().1)?;
        let most = source_total.min(target_total);
        let (s, penalty) = match mass {
            Mass::Absolute(mass) => {
                Error::check("the mass", mass, mass >= 0.0, "a number from 0 up")?;
                if mass > most * (1.0 + MASS_ROUNDING) {
                    return Err(Error::TooMuchMass {
                        mass,
                        source_total,
                        target_total,
                    });
                }
                (mass.min(most), None)
            }
            Mass::Fraction(share) => {
                let valid = (0.0..=1.0 + MASS_ROUNDING).contains(&share);
                Error::check("the fraction", share, valid, "from 0 to 1")?;
                (share.min(1.0) * most, None)
            }
            Mass::Penalty(penalty) => {
                Error::check("the penalty", penalty, true, "a finite number")?;
                (most, Some(penalty))
            }
        };
        Ok(Self {
            cost,
            r,
            c,
            s,
            penalty,
        })
    }

    /// A problem with equal weights that total 1 on each side.
    ///
    /// # Errors
    /// If the mass is out of range.
    pub fn uniform(cost: Cost<'a>, mass: Mass) -> Result<Self> {
        let equal = |count: usize| vec![1.0 / count as f64; count];
        let (n, m) = cost.shape();
        Self::new(cost, equal(n), equal(m), mass)
    }

    /// The costs.
    pub fn cost(&self) -> &Cost<'a> {
        &self.cost
    }

    /// The most mass that each source can give.
    pub fn source_weights(&self) -> &[f64] {
        &self.r
    }

    /// The most mass that each target can take.
    pub fn target_weights(&self) -> &[f64] {
        &self.c
    }

    /// The mass to move, or `None` in the penalty form.
    pub fn mass(&self) -> Option<f64> {
        self.penalty.is_none().then_some(self.s)
    }
}

fn checked_total(side: Side, weights: &[f64], expected: usize) -> Result<f64> {
    Error::check_size(side, "weights", weights.len(), expected)?;
    if let Some(index) = weights.iter().position(|w| !w.is_finite() || *w < 0.0) {
        return Err(Error::InvalidWeight {
            side,
            index,
            value: weights[index],
        });
    }
    Some(total(weights))
        .filter(|total| total.is_finite())
        .ok_or(Error::Overflow("the weights"))
}

pub(crate) fn total(weights: &[f64]) -> f64 {
    accurate_sum(weights.iter().copied())
}

/// Neumaier's compensated sum, whose error does not grow with the number of terms.
pub(crate) fn accurate_sum(terms: impl IntoIterator<Item = f64>) -> f64 {
    let (mut sum, mut lost) = (0.0_f64, 0.0);
    for term in terms {
        let next = sum + term;
        lost += if sum.abs() >= term.abs() {
            (sum - next) + term
        } else {
            (term - next) + sum
        };
        sum = next;
    }
    sum + lost
}
