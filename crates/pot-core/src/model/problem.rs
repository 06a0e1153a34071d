use crate::{
    cost::Cost,
    tools::error::{Error, Result, Side},
};

/// How far, relatively, a mass may exceed what can move and still count as all of it. Weights that
/// passed through `f32` are off by about a tenth of this.
pub(crate) const MASS_ROUNDING: f64 = 1e-6;
/// The share of the smallest weight that may stay behind unremarked. Rounding errors of many weights
/// add up on one.
const WEIGHT_ROUNDING: f64 = 1e-3;

/// How much mass moves.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Mass {
    /// This much, in the weights' units.
    Absolute(f64),
    /// This share, from 0 to 1, of the smaller total.
    Fraction(f64),
    /// As much as minimises the cost minus this number times the mass. Infinity moves as much
    /// as can move, at least cost.
    Penalty(f64),
}

impl Default for Mass {
    /// All of the smaller total.
    fn default() -> Self {
        Self::Fraction(1.0)
    }
}

/// What is minimised.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Goal {
    /// `⟨C, X⟩`, moving the mass `s`.
    Mass,
    /// `⟨C, X⟩`, moving all of the smaller side, of whose total `s` is only the nearest float.
    AllMass,
    /// `⟨C, X⟩` minus this reward times the mass.
    Reward(f64),
    /// `⟨C, X⟩` plus each source's and each target's penalty times the mass that it keeps.
    Penalties([Vec<f64>; 2]),
}

/// Costs, two vectors of weights and a mass, checked to fit together.
#[derive(Clone, Debug)]
pub struct Problem<'a> {
    pub(crate) cost: Cost<'a>,
    pub(crate) r: Vec<f64>,
    pub(crate) c: Vec<f64>,
    /// The mass to move, or where that is free the most that could.
    pub(crate) s: f64,
    pub(crate) goal: Goal,
}

impl<'a> Problem<'a> {
    /// A problem with one weight for each source and each target. Weights may be zero, and their
    /// totals may differ.
    ///
    /// # Errors
    /// If the sizes disagree, a weight is negative or not finite, or the mass exceeds a total by
    /// more than a millionth of it. A side may be empty only under [`Mass::Penalty`].
    pub fn new(
        cost: Cost<'a>,
        source_weights: impl Into<Vec<f64>>,
        target_weights: impl Into<Vec<f64>>,
        mass: Mass,
    ) -> Result<Self> {
        let (r, c) = (source_weights.into(), target_weights.into());
        for (side, count) in [
            (Side::Source, cost.shape().0),
            (Side::Target, cost.shape().1),
        ] {
            if count == 0 && !matches!(mass, Mass::Penalty(_)) {
                return Err(Error::Empty { side });
            }
        }
        let source_total = checked_total(Side::Source, &r, cost.shape().0)?;
        let target_total = checked_total(Side::Target, &c, cost.shape().1)?;
        let most = source_total.min(target_total);
        let (s, goal) = match mass {
            Mass::Absolute(mass) => {
                Error::check("the mass", mass, mass >= 0.0, "a number from 0 up")?;
                if mass > most * (1.0 + MASS_ROUNDING) {
                    return Err(Error::TooMuchMass {
                        mass,
                        source_total,
                        target_total,
                    });
                }
                if mass > most {
                    (most, Goal::AllMass)
                } else {
                    (mass, Goal::Mass)
                }
            }
            Mass::Fraction(share) => {
                let valid = (0.0..=1.0 + MASS_ROUNDING).contains(&share);
                Error::check("the fraction", share, valid, "from 0 to 1")?;
                if share >= 1.0 {
                    (most, Goal::AllMass)
                } else {
                    (share * most, Goal::Mass)
                }
            }
            Mass::Penalty(penalty) => {
                if penalty != f64::INFINITY {
                    Error::check("the penalty", penalty, true, "a number or inf")?;
                }
                (most, Goal::Reward(penalty))
            }
        };
        Ok(Self {
            cost,
            r,
            c,
            s,
            goal,
        })
    }

    /// A problem whose mass is free, and in which each point pays its penalty for each unit of its
    /// weight that stays behind. A point whose penalty is infinite must be served in full.
    ///
    /// # Errors
    /// If the sizes disagree, a weight is negative or not finite, or a penalty is NaN or negative
    /// infinity.
    pub fn with_penalties(
        cost: Cost<'a>,
        source_weights: impl Into<Vec<f64>>,
        target_weights: impl Into<Vec<f64>>,
        source_penalties: impl Into<Vec<f64>>,
        target_penalties: impl Into<Vec<f64>>,
    ) -> Result<Self> {
        let problem = Self::new(cost, source_weights, target_weights, Mass::Penalty(0.0))?;
        let penalties = [source_penalties.into(), target_penalties.into()];
        for (side, values) in Side::BOTH.into_iter().zip(&penalties) {
            Error::check_size(side, "penalties", values.len(), problem.weights(side).len())?;
            if let Some(index) = values
                .iter()
                .position(|&p| p.is_nan() || p == f64::NEG_INFINITY)
            {
                return Err(Error::InvalidPenalty {
                    side,
                    index,
                    value: values[index],
                });
            }
        }
        Ok(Self {
            goal: Goal::Penalties(penalties),
            ..problem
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

    /// The mass to move, or `None` where penalties decide it.
    pub fn mass(&self) -> Option<f64> {
        self.reward().is_none().then_some(self.s)
    }

    pub(crate) fn weights(&self, side: Side) -> &[f64] {
        [&self.r, &self.c][side as usize]
    }

    /// What a unit of moved mass earns, if the mass is free.
    pub(crate) fn reward(&self) -> Option<f64> {
        match self.goal {
            Goal::Mass | Goal::AllMass => None,
            Goal::Reward(reward) => Some(reward),
            Goal::Penalties(_) => Some(0.0),
        }
    }

    /// What a point pays for a unit that stays behind. Its dual is at most this.
    pub(crate) fn penalty(&self, side: Side, index: usize) -> f64 {
        match &self.goal {
            Goal::Penalties(penalties) => penalties[side as usize][index],
            _ => 0.0,
        }
    }

    /// Each source's penalty, and then each target's.
    pub(crate) fn penalties(&self) -> impl Iterator<Item = f64> {
        let of_side = move |side| (0..self.weights(side).len()).map(move |k| self.penalty(side, k));
        Side::BOTH.into_iter().flat_map(of_side)
    }

    /// Whether so much mass that cannot move is put down to the rounding of the caller's numbers.
    pub(crate) fn is_rounding(&self, mass: f64) -> bool {
        let smallest = self
            .r
            .iter()
            .chain(&self.c)
            .copied()
            .fold(f64::INFINITY, f64::min);
        mass <= WEIGHT_ROUNDING * smallest
            || self.goal == Goal::Mass && mass <= 4.0 * f64::EPSILON * self.s
    }

    /// The largest duals of `side` that its c-transform `minima` allows at this price of mass.
    pub(crate) fn largest_duals(&self, side: Side, minima: &[f64], price: f64) -> Vec<f64> {
        let dual = |(k, least): (usize, &f64)| (least - price).min(self.penalty(side, k));
        // A point that has no allowed pair and no finite penalty may have any dual.
        let finite = |dual: f64| if dual == f64::INFINITY { 0.0 } else { dual };
        minima.iter().enumerate().map(dual).map(finite).collect()
    }
}

impl Goal {
    /// This goal with each side's penalties changed, if it has any.
    pub fn map_penalties(&self, change: impl Fn(Side, &[f64]) -> Vec<f64>) -> Self {
        match self {
            Self::Penalties(penalties) => {
                Self::Penalties(Side::BOTH.map(|side| change(side, &penalties[side as usize])))
            }
            other => other.clone(),
        }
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
