//! Deciding how to adapt, from the source's labels and the target's features.
//!
//! The safe choice is logistic regression on the target as it is. Each step away from it needs
//! evidence: another model must do better on the source, and a drift must make transport cheaper.

use ndarray::{Array1, Array2, Axis};

use super::algebra::{first_largest, median, quantile};
use super::batches;
use super::domain::{Domain, Source};
use super::drift::{Drift, Explanation, Predictor, Tables};
use super::frame::{Frame, Moments};
use super::logistic::Logistic;
use super::ridge;
use super::spacing::{Spacing, between_classes, cheapest};
use super::transport::Transport;
use super::vote::Voter;
use crate::Result;

/// How much of the tables the decisions look at.
struct Samples {
    /// Rows of each table. They give a class share within about 1%.
    rows: usize,
    /// Rows of each table between which a drift is judged by transport.
    transported_rows: usize,
    /// Rows × features × classes that the regression learns from. It takes about a second.
    training_size: usize,
    /// Classes. With more, the regression is too slow, and has too few rows for each.
    most_classes: usize,
    /// Parts of the source that are held out in turn to score the regression.
    folds: usize,
}

const SAMPLES: Samples = Samples {
    rows: 1_500,
    transported_rows: 500,
    training_size: 20_000_000,
    most_classes: 200,
    folds: 4,
};

/// What it takes to leave the safe choice.
struct Evidence {
    /// Columns seem to share a unit if no deviation is more than this many times the median one.
    unit_ratio: f64,
    /// Columns from which a table may hold pixels, counts or an embedding, where no column means
    /// much alone and a drift is more than gains and offsets.
    many_columns: usize,
    /// The least [`Spacing::concentration`] of such a table. Many columns that only repeat a few
    /// measurements have less.
    concentration: f64,
    /// The lead in accuracy by which one model beats the other.
    accuracy_lead: f64,
    /// The same lead in standard errors, which matters for small tables.
    significance: f64,
    /// The share of the mass whose transport cost judges a drift. It is small, so that the cost
    /// depends little on class shares and outliers.
    transported_mass: f64,
    /// The share of that cost which must be left at most once the drift is taken out. Fitting two
    /// numbers a column lowers it a little even where nothing has drifted.
    cost_left: f64,
    /// How much farther from the source a target row may be than the source's own rows are, as a
    /// share of the cost between classes. Beyond, its class cannot be read off its place.
    reach: f64,
    /// The share of the rows that must be within reach. A wrong drift can lay one class of the target
    /// on the source and leave another far off.
    rows_in_reach: f64,
    /// The share of the rows that may have changed class for the class shares to count as alike.
    alike_shares: f64,
}

const EVIDENCE: Evidence = Evidence {
    unit_ratio: 4.0,
    many_columns: 32,
    concentration: 0.07,
    accuracy_lead: 0.05,
    significance: 2.0,
    transported_mass: 0.3,
    cost_left: 2.0 / 3.0,
    reach: 0.2,
    rows_in_reach: 0.9,
    alike_shares: 0.25,
};

/// The units in which the columns were compared.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Units {
    /// Their own, so a column counts as much as its values vary.
    AsGiven,
    /// Their standard deviations, so all count alike.
    Standardized,
}

impl std::fmt::Display for Units {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::AsGiven => "as_given",
            Self::Standardized => "standardized",
        })
    }
}

/// How the labels are to be carried.
pub(super) struct Diagnosis {
    pub units: Units,
    pub drift: Drift,
    /// What brings the source and the target into the same units, unless they stay as they are.
    pub frames: Option<[Frame; 2]>,
    /// The target's class shares, unless they are taken to be the source's.
    pub shares: Option<Array1<f64>>,
    pub voter: Voter,
}

impl Diagnosis {
    /// Nothing is estimated: the tables stay as they are, or each is standardised by itself.
    pub fn fixed(source: &Domain, target: &Domain, standardize: bool) -> Self {
        let frame = |side: &Domain| Frame::standardizing(&side.moments(), 1.0);
        let (units, drift) = match standardize {
            true => (Units::Standardized, Drift::PerColumn),
            false => (Units::AsGiven, Drift::None),
        };
        Self {
            units,
            drift,
            frames: standardize.then(|| [frame(source), frame(target)]),
            shares: None,
            voter: Voter::BySpacing,
        }
    }

    pub fn of(source: &Source, target: &Domain, transport: &Transport) -> Result<Self> {
        let sample = batches::source_sample(source, SAMPLES.rows);
        let moments = source.domain.moments();
        let standardized = View::new(&sample, Units::Standardized, &moments, transport)?;
        let given = (share_a_unit(&moments))
            .then(|| View::new(&sample, Units::AsGiven, &moments, transport))
            .transpose()?;
        let view = given.as_ref().unwrap_or(&standardized);
        let target_sample = view.part_of(batches::target_sample(target, SAMPLES.rows))?;

        let concentration = match sample.domain.points.ncols() >= EVIDENCE.many_columns {
            true => view.spacing.concentration,
            false => 0.0,
        };
        let is_like_pixels = given.is_some() && concentration >= EVIDENCE.concentration;
        let suits_ridge = concentration >= ridge::SUITED.concentration;
        if source.class_count > SAMPLES.most_classes
            || (!suits_ridge && view.prefers_neighbours(is_like_pixels)?)
        {
            return view.for_neighbours(&target_sample);
        }

        let (regression, by_shares_alone) = standardized.for_regression(source, &target_sample)?;
        if suits_ridge && !by_shares_alone {
            // The ridge vote copes better with a drift, but only if the class shares have stayed.
            let moved = |shares: &Array1<f64>| (shares - source.class_weights()).abs().sum() / 2.0;
            let tables = view.tables(&target_sample);
            if (regression.shares.as_ref()).is_none_or(|it| moved(it) <= EVIDENCE.alike_shares)
                || transport.options.source_fraction < 1.0
                || !view.reaches(&tables, &tables.with_drift(Drift::PerColumn, None)?)?
            {
                return Ok(Self::fixed(&source.domain, target, given.is_none()));
            }
        }
        Ok(regression)
    }
}

fn share_a_unit(moments: &Moments) -> bool {
    let varying = || moments.deviation.iter().copied().filter(|&it| it > 0.0);
    median(varying().collect())
        .is_some_and(|median| varying().all(|it| it <= EVIDENCE.unit_ratio * median))
}

/// A sample of the source in one choice of units.
struct View<'a> {
    units: Units,
    frame: Frame,
    source: Source,
    /// The costs between the source's own rows.
    within: Array2<f64>,
    spacing: Spacing,
    transport: &'a Transport<'a>,
}

impl<'a> View<'a> {
    fn new(
        sample: &Source,
        units: Units,
        moments: &Moments,
        transport: &'a Transport,
    ) -> Result<Self> {
        let frame = match units {
            Units::AsGiven => Frame::uniform(moments),
            // A column that is constant in the source cannot tell its classes apart.
            Units::Standardized => Frame::standardizing(moments, 0.0),
        };
        let source = sample.in_frame(&frame);
        let within = transport.cost_matrix(&source.domain.points, &source.domain.points)?;
        Ok(Self {
            units,
            frame,
            source,
            spacing: Spacing::of(&within),
            within,
            transport,
        })
    }

    fn tables(&'a self, target: &'a Domain) -> Tables<'a> {
        Tables {
            source: &self.source,
            frame: &self.frame,
            target,
            transport: self.transport,
        }
    }

    /// The target's fraction that is nearest to the source, so that strangers sway no estimate.
    fn part_of(&self, target: Domain) -> Result<Domain> {
        let fraction = self.transport.options.target_fraction;
        if fraction == 1.0 {
            return Ok(target);
        }
        let nearest = self.nearest(&self.frame.apply(&target.points))?;
        let mut rows: Vec<usize> = (0..target.len()).collect();
        rows.sort_by(|&a, &b| nearest[a].1.total_cmp(&nearest[b].1));
        Ok(target.leading(rows, fraction))
    }

    /// The class of each point's nearest source row, and the cost between them.
    fn nearest(&self, points: &Array2<f64>) -> Result<Vec<(usize, f64)>> {
        let costs = (self.transport).cost_matrix(points, &self.source.domain.points)?;
        let nearest = costs.outer_iter().map(|costs| {
            let row = cheapest(costs, |_| true).unwrap_or(0);
            (self.source.classes[row], costs[row])
        });
        Ok(nearest.collect())
    }

    /// Whether the nearest neighbour labels the source's own rows better than the regression does.
    /// `on_a_tie` is the answer if neither is clearly better (McNemar's test).
    fn prefers_neighbours(&self, on_a_tie: bool) -> Result<bool> {
        let (source, rows) = (&self.source, self.source.domain.len());
        let (mut wins, mut losses) = (0.0, 0.0);
        for fold in 0..SAMPLES.folds {
            // A sample is sorted by class, so each fold gets its share of every class.
            let (held_out, kept): (Vec<usize>, _) =
                (0..rows).partition(|row| row % SAMPLES.folds == fold);
            let model = Logistic::fit(&source.select(kept), self.transport)?;
            let guesses = model.probabilities(&source.domain.points.select(Axis(0), &held_out));
            for (&row, guess) in held_out.iter().zip(guesses.outer_iter()) {
                let (class, costs) = (source.classes[row], self.within.row(row));
                let neighbour = cheapest(costs, |it| it % SAMPLES.folds != fold && costs[it] > 0.0);
                let by_neighbour = neighbour.is_some_and(|it| source.classes[it] == class);
                let by_regression = first_largest(guess) == class;
                wins += f64::from(by_neighbour && !by_regression);
                losses += f64::from(by_regression && !by_neighbour);
            }
        }
        let by_chance = EVIDENCE.significance * f64::sqrt(wins + losses);
        let is_clear = (wins - losses).abs() > by_chance.max(EVIDENCE.accuracy_lead * rows as f64);
        Ok(if is_clear { wins > losses } else { on_a_tie })
    }

    /// Also says whether other class shares explain all that is different about the target.
    fn for_regression(&self, source: &Source, target: &Domain) -> Result<(Diagnosis, bool)> {
        let size = source.domain.points.ncols() * source.class_count;
        let rows = (SAMPLES.training_size / size).max(SAMPLES.rows);
        let training = batches::source_sample(source, rows).in_frame(&self.frame);
        let mut model = Logistic::fit(&training, self.transport)?;

        let tables = self.tables(target);
        let predict: Predictor = &|points| Ok(model.probabilities(points));
        if let Some(explanation) = tables.by_shares_alone(predict)? {
            model.reweight(&(&explanation.shares / source.class_weights()));
            return Ok((
                self.diagnosis(explanation, Voter::Logistic(model.into())),
                true,
            ));
        }
        let simple = tables.without_drift(predict)?;
        let flexible = tables.with_drift(Drift::PerColumn, Some(predict))?;
        let explanation = self.better(target, simple, flexible)?;
        Ok((
            self.diagnosis(explanation, Voter::Logistic(model.into())),
            false,
        ))
    }

    fn for_neighbours(&self, target: &Domain) -> Result<Diagnosis> {
        let tables = self.tables(target);
        let predict: Predictor = &|points| {
            let mut indicators = Array2::zeros((points.nrows(), self.source.class_count));
            for (row, (class, _)) in self.nearest(points)?.into_iter().enumerate() {
                indicators[[row, class]] = 1.0;
            }
            Ok(indicators)
        };
        if let Some(explanation) = tables.by_shares_alone(predict)? {
            return Ok(self.diagnosis(explanation, Voter::Neighbours));
        }
        let drifted = |predict| {
            let simple = tables.with_drift(Drift::Uniform, predict)?;
            self.better(
                target,
                simple,
                tables.with_drift(Drift::PerColumn, predict)?,
            )
        };
        let mut explanation = drifted(Some(predict))?;
        if !self.reaches(&tables, &explanation)? {
            // The estimated shares mean nothing, and the source's are the better guess.
            explanation = match self.transport.options.source_fraction < 1.0 {
                true => tables.without_drift(predict)?,
                false => drifted(None)?,
            };
        }
        Ok(self.diagnosis(explanation, Voter::Neighbours))
    }

    /// The `simple` explanation, unless the `flexible` one makes partial transport much cheaper.
    fn better(
        &self,
        target: &Domain,
        simple: Explanation,
        flexible: Explanation,
    ) -> Result<Explanation> {
        let from = batches::source_sample(&self.source, SAMPLES.transported_rows);
        let to = batches::target_sample(target, SAMPLES.transported_rows);
        // Two drifts have both matched the centroids, and then only all of the mass tells them apart.
        let mass = match simple.drift {
            Drift::None => EVIDENCE.transported_mass,
            _ => 1.0,
        };
        let cost = |explanation: &Explanation| {
            let from = from.with_shares(&explanation.shares).domain;
            let to = to.in_frame(&explanation.frame);
            (self.transport).least_cost(&from, &to, mass)
        };
        let is_cheaper = cost(&flexible)? < EVIDENCE.cost_left * cost(&simple)?;
        Ok(if is_cheaper { flexible } else { simple })
    }

    /// Whether the target, so explained, lies among the source's rows.
    fn reaches(&self, tables: &Tables, explanation: &Explanation) -> Result<bool> {
        let nearest = self.nearest(&explanation.frame.apply(&tables.target.points))?;
        let own = (self.within.outer_iter())
            .filter_map(|costs| cheapest(costs, |it| costs[it] > 0.0).map(|it| costs[it]));
        let [found, usual] = [Vec::from_iter(nearest.iter().map(|it| it.1)), own.collect()]
            .map(|mut costs| quantile(&mut costs, EVIDENCE.rows_in_reach).unwrap_or(0.0));
        let apart = between_classes(&self.within, &self.source.classes);
        Ok(apart.is_none_or(|apart| found <= usual + EVIDENCE.reach * apart))
    }

    fn diagnosis(&self, explanation: Explanation, voter: Voter) -> Diagnosis {
        Diagnosis {
            units: self.units,
            drift: explanation.drift,
            frames: Some([self.frame.clone(), explanation.frame]),
            shares: Some(explanation.shares),
            voter,
        }
    }
}
