/// The law y = coefficient · xᵉˣᵖᵒⁿᵉⁿᵗ, which is a straight line on log-log axes.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct PowerLaw {
    /// The slope of the line.
    pub exponent: f64,
    /// The value at x = 1.
    pub coefficient: f64,
    /// The standard error of the slope. Two points give none.
    pub standard_error: Option<f64>,
}

impl PowerLaw {
    /// Fits log y to log x by least squares.
    ///
    /// Gives `None` unless every value is positive and finite and at least two x differ.
    pub fn fit(points: &[(f64, f64)]) -> Option<Self> {
        let logs: Vec<_> = points.iter().map(|(x, y)| (x.ln(), y.ln())).collect();
        let finite = logs.iter().all(|(x, y)| x.is_finite() && y.is_finite());
        if !finite || logs.iter().all(|point| point.0 == logs[0].0) {
            return None;
        }
        let count = logs.len() as f64;
        let sum =
            |term: &dyn Fn(f64, f64) -> f64| logs.iter().map(|&(x, y)| term(x, y)).sum::<f64>();
        let (mean_x, mean_y) = (sum(&|x, _| x) / count, sum(&|_, y| y) / count);
        let spread = sum(&|x, _| (x - mean_x).powi(2));
        let slope = sum(&|x, y| (x - mean_x) * (y - mean_y)) / spread;
        let intercept = mean_y - slope * mean_x;
        let residual = sum(&|x, y| (y - intercept - slope * x).powi(2));
        Some(Self {
            exponent: slope,
            coefficient: intercept.exp(),
            standard_error: (logs.len() > 2).then(|| (residual / (count - 2.0) / spread).sqrt()),
        })
    }

    /// The fitted y at `x`.
    pub fn at(&self, x: f64) -> f64 {
        self.coefficient * x.powf(self.exponent)
    }
}
