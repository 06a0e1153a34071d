//! Every form of row against a plain array.

use std::sync::Arc;

use ndarray::{Array1, Array2};
use rand::{Rng, SeedableRng};
use rand_chacha::ChaCha8Rng;

use super::{Grouping, Row, RowMatrix, Sieve};
use crate::tools::simd;

const FLOOR: f64 = -45.0;

/// Bells of many widths over shuffled places, so that rows of every form arise.
fn bells((n, m): (usize, usize), rng: &mut impl Rng) -> (Array2<f64>, RowMatrix) {
    let places: Vec<f64> = (0..m).map(|_| rng.r#gen()).collect();
    let logs = Array2::from_shape_fn((n, m), |(i, j)| {
        let distance = places[j] - i as f64 / n as f64;
        -distance * distance * 10f64.powi(i as i32 % 8)
    });
    let grouping = Arc::new(Grouping::by_likeness(places.as_chunks::<1>().0));
    let mut matrix = RowMatrix::grouped((n, m), grouping.clone());
    let floors = vec![FLOOR; m];
    let filled = matrix.fill("bells", |rows, block| {
        let mut sieve = Sieve::new(&grouping, &floors);
        for i in rows {
            simd::exp_in_place(sieve.push(block, logs.row(i).as_slice().unwrap(), FLOOR));
        }
        Ok(())
    });
    filled.unwrap();
    (logs.exp(), matrix)
}

fn assert_close<'a>(ours: &[f64], naive: impl IntoIterator<Item = &'a f64>) {
    let naive: Vec<f64> = naive.into_iter().copied().collect();
    assert_eq!(ours.len(), naive.len());
    for (ours, naive) in ours.iter().zip(naive) {
        assert!(
            (ours - naive).abs() <= 1e-12 * naive + 1e-16,
            "{ours} against {naive}"
        );
    }
}

#[test]
fn every_form_acts_as_the_plain_array() {
    let rng = &mut ChaCha8Rng::seed_from_u64(4);
    for (n, m) in [(41, 203), (1003, 517)] {
        let (plain, mut matrix) = bells((n, m), rng);
        let mut forms = [0; 3];
        for i in 0..n {
            forms[match matrix.row(i) {
                Row::Dense(_) => 0,
                Row::Sparse(..) => 1,
                Row::Lines(_) => 2,
            }] += 1;
        }
        assert!(forms.iter().all(|&rows| rows >= 5), "{forms:?}");

        let [a, b] = [n, m].map(|size| Array1::from_shape_fn(size, |_| rng.gen_range(0.5..2.0)));
        let (by_row, by_column) = (a.as_slice().unwrap(), b.as_slice().unwrap());
        let (products, sums) = matrix.sweep(by_column, |i, product| a[i] * product);
        let naive = plain.dot(&b);
        assert_close(&products, &naive);
        assert_close(&sums, &(&a * &naive).dot(&plain));

        matrix.scale(by_row, by_column);
        for i in 0..n {
            let (mut row, naive) = (vec![0.0; m], &plain.row(i) * &b * a[i]);
            matrix.row(i).add_to(&mut row, 1.0);
            assert_close(&row, &naive);
            assert_close(&[matrix.row(i).dot(by_column)], &[naive.dot(&b)]);
        }
    }
}

#[test]
fn grouping_keeps_every_column_whatever_the_features() {
    for values in [[f64::INFINITY; 3], [f64::INFINITY, -1e300, 0.0]] {
        let features: Vec<_> = (0..77).map(|j| [values[j % 3], 0.0]).collect();
        let grouping = Grouping::by_likeness(&features);
        let lines = 0..grouping.lines() as u32;
        let mut columns: Vec<u32> = lines
            .flat_map(|line| grouping.columns(line).to_vec())
            .collect();
        columns.sort_unstable();
        assert!(columns.into_iter().eq(0..77));
    }
}
