//! Bounds that the figures must stay within.

use crate::Figures;
use anyhow::{Result, ensure};
use serde::Deserialize;
use std::path::Path;

#[derive(Deserialize)]
struct Floor {
    suite: String,
    figure: String,
    at_least: Option<f64>,
    at_most: Option<f64>,
}

impl Floor {
    /// What is wrong, if anything. A figure that was not measured is wrong too.
    fn complaint(&self, results: &[(String, Figures)]) -> Option<String> {
        let Self { suite, figure, at_least, at_most } = self;
        match results.iter().find(|(name, _)| name == suite).and_then(|(_, figures)| figures.get(figure.as_str())) {
            None => Some(format!("{suite} has no {figure}")),
            Some(value) if let Some(least) = at_least.filter(|least| value < least) => {
                Some(format!("{suite}: {figure} is {value:.2}, under {least}"))
            }
            Some(value) => {
                at_most.filter(|most| value > most).map(|most| format!("{suite}: {figure} is {value:.2}, over {most}"))
            }
        }
    }
}

pub fn check(path: &Path, results: &[(String, Figures)]) -> Result<()> {
    let floors: Vec<Floor> = crate::files::rows(path)?;
    let complaints: Vec<String> = floors.iter().filter_map(|floor| floor.complaint(results)).collect();
    ensure!(complaints.is_empty(), "outside the bounds of {}:\n{}", path.display(), complaints.join("\n"));
    eprintln!("All {} bounds of {} hold.", floors.len(), path.display());
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_outside_its_bounds_or_absent_is_a_complaint() {
        let results = [("solo/mono".to_owned(), Figures::from([("f1", 70.0)]))];
        let fails = |figure: &str, at_least, at_most| {
            Floor { suite: "solo/mono".into(), figure: figure.into(), at_least, at_most }.complaint(&results).is_some()
        };
        assert!(!fails("f1", Some(70.0), Some(70.0)));
        assert!(fails("f1", Some(70.1), None) && fails("f1", None, Some(69.9)) && fails("ends", Some(0.0), None));
    }
}
