//! An earlier solution to start from, and whether it is one of this problem.

use super::part::whole_name;
use super::vocabulary::{Meaning, Vocabulary};
use crate::language::syntax::{Diagnostic, Keyword, clip};

pub const HOW_TO_MAKE_A_START: &str = "write one with `fbpc solve FILE --csv start.csv`, or with `--json --points 201`";

#[derive(Clone, Debug, Default)]
pub struct Start {
    /// Of equal length. A cell that is not finite is empty.
    pub columns: Vec<(String, Vec<f64>)>,
    /// Results by name, of which those of the `free` and `unknown` names and of functions are used.
    pub values: Vec<(String, f64)>,
}

impl Start {
    pub(super) fn column(&self, name: &str) -> Option<&[f64]> {
        self.columns.iter().find(|column| column.0 == name).map(|column| &column.1[..])
    }

    pub(super) fn value(&self, name: &str) -> Option<f64> {
        self.values.iter().find(|value| value.0 == name && value.1.is_finite()).map(|value| value.1)
    }

    pub(super) fn require_fit(&self, vocabulary: &Vocabulary) -> Result<(), Diagnostic> {
        let (variable, meaning) =
            (&vocabulary.variable, |name: &str| vocabulary.meaning(whole_name(name).trim_end_matches('\'')));
        let is_own = |name: &str| {
            matches!(
                meaning(name),
                Some(
                    Meaning::Variable
                        | Meaning::Function(_)
                        | Meaning::Defined(Keyword::Let | Keyword::Param, _)
                        | Meaning::Sought(..)
                )
            )
        };
        let functions = clip(&Vec::from_iter(vocabulary.functions.iter().map(|name| &*name.text)).join(", "));
        let of_another = |why: String| {
            Diagnostic::new(format!("the start is for another problem: {why}"))
                .note(format!("this one has {functions}, in the variable {}", clip(variable)))
                .help(HOW_TO_MAKE_A_START)
        };
        if let Some((stray, _)) = self.columns.iter().find(|(name, _)| !is_own(name) && !name.starts_with("abs(")) {
            return Err(of_another(format!("it has a column `{}`", clip(stray))));
        }
        let places =
            self.column(variable).ok_or_else(|| of_another(format!("it has no column `{}`", clip(variable))))?;
        let is_function = |(name, cells): &(String, Vec<f64>)| {
            matches!(meaning(name), Some(Meaning::Function(_))) && cells.iter().any(|cell| cell.is_finite())
        };
        if !self.columns.iter().any(is_function) {
            return Err(of_another("it has values of no function".to_owned()));
        } else if let Some((name, cells)) = self.columns.iter().find(|(_, cells)| cells.len() != places.len()) {
            let message =
                format!("the start has {} values of `{}`, but {} places", cells.len(), clip(name), places.len());
            return Err(Diagnostic::new(message).help("give one value for each place"));
        }
        let is_in_order = |row: usize| places[row].is_finite() && (row == 0 || places[row - 1] <= places[row]);
        match (0..places.len()).find(|&row| !is_in_order(row)) {
            Some(row) => Err(Diagnostic::new(format!(
                "in row {} of the start, `{}` is empty or out of order",
                row + 1,
                clip(variable)
            ))
            .help("give one profile, from left to right")),
            None if places[0] == places[places.len() - 1] => {
                Err(Diagnostic::new("a start needs values at two places or more").help(HOW_TO_MAKE_A_START))
            }
            None => Ok(()),
        }
    }
}
