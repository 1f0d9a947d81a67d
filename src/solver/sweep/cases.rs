//! What each column of a table of cases is: a parameter, or a label that goes to the output as text.
//!
//! Numbers under a name that is nearly a parameter's are refused, since the sweep would quietly leave them out.

use crate::language::model::{Model, closest};
use crate::language::syntax::{Diagnostic, clip};
use crate::language::{Piece, pieces};

/// The names that a column of numbers may have.
pub struct Headings {
    /// The parameters, and then for a fit what can be measured.
    columns: Vec<String>,
    parameters: usize,
    /// The further names of the file.
    others: Vec<String>,
}

impl Headings {
    pub fn of(model: &Model) -> Self {
        let columns = Vec::from_iter(model.parameters().map(str::to_owned));
        let others = model.names().filter(|&name| columns.iter().all(|own| own != name)).map(str::to_owned).collect();
        Self { parameters: columns.len(), columns, others }
    }

    /// Without these among the parameters.
    pub fn without(mut self, names: &[&str]) -> Self {
        self.columns.retain(|name| !names.contains(&&**name));
        Self { parameters: self.columns.len(), ..self }
    }

    pub fn with_measured(mut self, names: impl Iterator<Item = String>) -> Self {
        self.columns.extend(names);
        self.others.retain(|name| !self.columns.contains(name));
        self
    }

    pub(super) fn columns(&self) -> impl Iterator<Item = &str> {
        self.columns.iter().map(String::as_str)
    }

    fn names(&self) -> impl Iterator<Item = &str> {
        self.columns().chain(self.others.iter().map(String::as_str))
    }

    /// Whether a cell under this name may be empty.
    pub(super) fn is_measured(&self, name: &str) -> bool {
        self.columns[self.parameters..].iter().any(|own| own == name)
    }

    pub(super) fn is_of_fit(&self) -> bool {
        self.columns.len() > self.parameters
    }
}

/// A column has all of the table's rows.
#[derive(Default)]
pub struct Cases {
    pub parameters: Vec<(String, Vec<f64>)>,
    pub labels: Vec<(String, Vec<String>)>,
    pub notes: Vec<String>,
    /// For a table from a file, the line of each row.
    pub lines: Vec<u64>,
}

/// A column that a program hands over.
#[derive(Clone, Debug)]
pub enum Cells {
    Numbers(Vec<f64>),
    Texts(Vec<String>),
}

/// What most cells of a column hold.
#[derive(Clone, Copy, PartialEq)]
pub enum Content {
    Nothing,
    Numbers,
    Text,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Role<'a> {
    Parameter(&'a str),
    Label,
    /// It names a parameter, and gives it no values.
    Unused,
}

impl Content {
    pub fn of<'a>(cells: impl Iterator<Item = &'a str>, is_number: impl Fn(&str) -> bool) -> Self {
        let count = |(all, numbers), cell| (all + 1, numbers + usize::from(is_number(cell)));
        match cells.filter(|cell| !cell.is_empty()).fold((0, 0), count) {
            (0, _) => Self::Nothing,
            (all, numbers) if 2 * numbers >= all => Self::Numbers,
            _ => Self::Text,
        }
    }
}

impl Cells {
    pub fn count(&self) -> usize {
        match self {
            Self::Numbers(numbers) => numbers.len(),
            Self::Texts(texts) => texts.len(),
        }
    }

    fn content(&self) -> Content {
        match self {
            Self::Numbers(numbers) if !numbers.is_empty() && numbers.iter().all(|number| number.is_nan()) => {
                Content::Nothing
            }
            Self::Numbers(_) => Content::Numbers,
            Self::Texts(texts) => Content::of(texts.iter().map(|text| text.trim()), |text| text.parse::<f64>().is_ok()),
        }
    }

    fn into_numbers(self, name: &str) -> Result<Vec<f64>, Diagnostic> {
        let read = |text: &String| {
            text.trim().parse().map_err(|_| {
                Diagnostic::new(format!("the values of `{}` must be real numbers, not `{}`", clip(name), clip(text)))
            })
        };
        match self {
            Self::Numbers(numbers) => Ok(numbers),
            Self::Texts(texts) => texts.iter().map(read).collect(),
        }
    }

    fn into_texts(self) -> Vec<String> {
        let spell = |number: f64| match number {
            _ if number.is_nan() => String::new(),
            _ if number == 0.0 || (1e-5..1e16).contains(&number.abs()) => number.to_string(),
            _ => format!("{number:e}"),
        };
        match self {
            Self::Numbers(numbers) => numbers.into_iter().map(spell).collect(),
            Self::Texts(texts) => texts,
        }
    }
}

impl Cases {
    pub fn of_columns(headings: &Headings, columns: Vec<(String, Cells)>) -> Result<Self, Diagnostic> {
        if let Some((name, _)) = columns.iter().find(|column| column.1.count() != columns[0].1.count()) {
            return Err(Diagnostic::new(format!("`{}` does not have one value for each row", clip(name))));
        }
        let (mut cases, headers) = (Self::default(), columns.iter().map(|(name, cells)| (&**name, cells.content())));
        let roles = roles(headings, &Vec::from_iter(headers), &mut cases.notes)?;
        for ((name, cells), role) in columns.into_iter().zip(roles) {
            match role {
                Role::Parameter(known) => cases.parameters.push((known.to_owned(), cells.into_numbers(&name)?)),
                Role::Label => cases.labels.push((name, cells.into_texts())),
                Role::Unused => {}
            }
        }
        Ok(cases)
    }
}

/// With Greek letters spelled out.
fn spelled(name: &str) -> String {
    String::from_iter(pieces(name).into_iter().map(|piece| match piece {
        Piece::Word(word) | Piece::Greek(word, _) => word.to_owned(),
        Piece::Other(letter) => letter.to_string(),
    }))
}

pub fn is_alike(header: &str, name: &str) -> bool {
    spelled(header).to_lowercase() == spelled(name).to_lowercase()
}

/// The parameter that a header names, also by its Greek letter.
fn named<'a>(headings: &'a Headings, header: &str) -> Option<&'a str> {
    let by_letter = || headings.columns().find(|name| spelled(name) == spelled(header));
    headings.columns().find(|&name| name == header).or_else(by_letter)
}

/// The same, or the parameter that it names in another case, if no other name of the file fits.
pub fn parameter<'a>(headings: &'a Headings, header: &str) -> Option<&'a str> {
    named(headings, header).or_else(|| {
        // What is measured needs its own case: a time `t` is no temperature `T`.
        let fitting = headings.columns().find(|name| is_alike(header, name) && !headings.is_measured(name))?;
        (headings.names().filter(|name| is_alike(header, name)).count() == 1).then_some(fitting)
    })
}

/// For each header. Of those that are not taken as they stand, `notes` is told.
pub fn roles<'a>(
    headings: &'a Headings,
    headers: &[(&str, Content)],
    notes: &mut Vec<String>,
) -> Result<Vec<Role<'a>>, Diagnostic> {
    let (mut roles, mut given) = (Vec::new(), Vec::new());
    for &(header, content) in headers {
        let exact = named(headings, header);
        let name = exact.or_else(|| parameter(headings, header).filter(|_| content == Content::Numbers));
        roles.push(match (name, content) {
            (None, _) => Role::Label,
            (Some(name), Content::Nothing) => {
                notes.push(format!("the column `{}` is empty, and is left out", clip(name)));
                Role::Unused
            }
            (Some(name), _) if given.contains(&name) => {
                return Err(Diagnostic::new(format!("`{}` heads two columns", clip(name))).help("remove one"));
            }
            (Some(name), _) => {
                notes.extend(
                    exact
                        .is_none()
                        .then(|| format!("the column `{}` is taken for the parameter `{}`", clip(header), clip(name))),
                );
                given.push(name);
                Role::Parameter(name)
            }
        });
    }
    let labels = || headers.iter().zip(&roles).filter(|entry| *entry.1 == Role::Label).map(|entry| *entry.0);
    let open = Vec::from_iter(headings.columns().filter(|name| !given.contains(name)));
    let kinds = if headings.is_of_fit() { "parameter, function or result" } else { "parameter" };
    let no_parameter = |header: &str| Diagnostic::new(format!("the problem has no {kinds} `{}`", clip(header)));
    for (header, _) in labels().filter(|label| label.1 == Content::Numbers || given.is_empty()) {
        let words = Vec::from_iter(header.split_whitespace());
        if words.len() > 1 && words.iter().all(|word| named(headings, word).is_some()) {
            return Err(no_parameter(header).help("spaces do not separate cells; use commas or tabs"));
        } else if headings.is_of_fit()
            && header
                .strip_suffix(')')
                .and_then(|rest| rest.split_once('('))
                .is_some_and(|(name, point)| named(headings, name).is_some() && point.parse::<f64>().is_ok())
        {
            return Err(no_parameter(header)
                .help(format!("add `report r = {}` to the problem, and head the column `r`", clip(header))));
        } else if let Some(known) = near_miss(headings, header, &open) {
            return Err(no_parameter(header).help(format!("did you mean `{known}`?")).help(format!(
                "to have the column {}, give it a name that is less like that",
                if headings.is_of_fit() { "left out" } else { "only copied to the output" }
            )));
        }
    }
    if !given.is_empty() || headers.is_empty() {
        return Ok(roles);
    }
    let header = labels().find(|label| label.1 == Content::Numbers).or_else(|| labels().next());
    let fault = header.map_or_else(|| Diagnostic::new("every column is empty"), |label| no_parameter(label.0));
    Err(fault.help(match open.first() {
        _ if headings.is_of_fit() => {
            "head each column by the name of the variable, or of a parameter, a function or a result".to_owned()
        }
        Some(name) => format!("one column at least must give the values of a parameter, such as `{name}`"),
        None => "give the file a parameter, as in `P = 1`".to_owned(),
    }))
}

/// The one of these parameters that a header may be meant for: misspelt, or with a unit as in `L [m]`.
fn near_miss<'a>(headings: &Headings, header: &str, open: &[&'a str]) -> Option<&'a str> {
    let alike = |text: &str| open.iter().copied().find(|name| is_alike(text, name));
    // Published values are headed by the name of a result, as `Nu` or `f''(0)` are.
    let is_own = |text: &str| headings.names().any(|name| name == text);
    let first =
        header.split(|letter: char| !letter.is_alphanumeric() && letter != '_').find(|word| !word.is_empty())?;
    alike(header).or_else(|| match is_own(first) {
        true => open.iter().copied().find(|&name| name == first),
        false => alike(first)
            .or_else(|| [header, &spelled(header)].into_iter().find_map(|text| closest(text, open.iter().copied()))),
    })
}
