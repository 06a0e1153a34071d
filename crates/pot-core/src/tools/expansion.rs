//! Sums of floats without rounding (Shewchuk, *Adaptive Precision Floating-Point Arithmetic*).

/// A sum held as floats whose digits do not overlap, the smallest first.
#[derive(Clone, Default)]
pub(crate) struct Expansion(Vec<f64>);

impl Expansion {
    pub fn set(&mut self, parts: &[f64]) {
        self.0.clear();
        self.0.extend_from_slice(parts);
    }

    pub fn add(&mut self, mut term: f64) {
        self.0.retain_mut(|part| {
            let sum = term + *part;
            let taken = sum - term;
            (*part, term) = ((term - (sum - taken)) + (*part - taken), sum);
            *part != 0.0
        });
        if term != 0.0 {
            self.0.push(term);
        }
    }

    pub fn parts(&self) -> &[f64] {
        &self.0
    }

    /// The sum to within a rounding error, and with its true sign.
    pub fn rounded(&self) -> f64 {
        self.0.iter().fold(0.0, |sum, part| sum + part)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_terms_survive_huge_ones() {
        let mut sum = Expansion::default();
        for term in [1e300, 0.1, -1e150, 1e-300, -1e300, 1e150, -0.1] {
            sum.add(term);
        }
        assert_eq!(sum.rounded(), 1e-300);
    }
}
