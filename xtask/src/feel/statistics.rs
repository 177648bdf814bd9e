//! Correlation and spread.

fn centred(values: &[f64]) -> Vec<f64> {
    let mean = values.iter().sum::<f64>() / values.len() as f64;
    values.iter().map(|value| value - mean).collect()
}

fn dot(a: &[f64], b: &[f64]) -> f64 {
    a.iter().zip(b).map(|(a, b)| a * b).sum()
}

pub fn standard_deviation(values: &[f64]) -> f64 {
    let values = centred(values);
    (dot(&values, &values) / values.len() as f64).sqrt()
}

/// Pearson's. It is 0 if either does not vary.
pub fn correlation(a: &[f64], b: &[f64]) -> f64 {
    let (a, b) = (centred(a), centred(b));
    dot(&a, &b) / (dot(&a, &a) * dot(&b, &b)).sqrt().max(1e-12)
}

/// Spearman's, where equal values share their ranks.
pub fn rank_correlation(a: &[f64], b: &[f64]) -> f64 {
    let ranks = |values: &[f64]| {
        let rank = |own: &f64| values.iter().map(|other| f64::from(own.total_cmp(other) as i8)).sum::<f64>();
        Vec::from_iter(values.iter().map(rank))
    };
    correlation(&ranks(a), &ranks(b))
}

#[test]
fn ranks_care_only_for_the_order_and_ties_count_against_them() {
    assert_eq!(rank_correlation(&[1.0, 2.0, 3.0, 4.0], &[-9.0, 0.0, 0.1, 70.0]), 1.0);
    assert!((rank_correlation(&[1.0, 1.0, 2.0, 3.0], &[1.0, 2.0, 3.0, 4.0]) - 0.9487).abs() < 1e-4);
    assert_eq!(rank_correlation(&[5.0; 3], &[1.0, 2.0, 3.0]), 0.0);
}
