//! The results and the columns of a profile that are asked for by name.

use crate::language::model::{closest, whole_name};
use crate::language::syntax::{Diagnostic, clip};

/// The most names that a message lists.
const LISTED: usize = 12;

/// Indices in the order asked for. Of a kind that is not named, the usual ones are shown.
#[derive(Clone, Default)]
pub struct Shown {
    pub results: Option<Vec<usize>>,
    /// Among a profile's columns, of which the variable is the first.
    pub columns: Option<Vec<usize>>,
}

/// A name without spaces, and with plain primes.
pub fn plain(name: &str) -> String {
    let name = String::from_iter(name.split_whitespace());
    name.replace(['′', '’'], "'").replace('″', "''").replace('‴', "'''")
}

impl Shown {
    /// `always` are shown in any case, as the parameters of a sweep are.
    pub fn new(
        names: &[String],
        results: &[String],
        columns: &[String],
        always: &[String],
    ) -> Result<Self, Diagnostic> {
        let mut shown = Self::default();
        for (index, name) in names.iter().enumerate() {
            let is_named = |other: &String| plain(other) == plain(name) || plain(whole_name(other)) == plain(name);
            let among = |known: &[String]| Vec::from_iter((0..known.len()).filter(|&index| is_named(&known[index])));
            if names[..index].iter().any(|earlier| is_named(earlier) || plain(earlier) == plain(whole_name(name))) {
                return Err(Diagnostic::new(format!("`{}` is to be shown twice", clip(name))).help("name it once"));
            }
            match (&among(results)[..], &among(columns)[..]) {
                (found @ [_, ..], _) => shown.results.get_or_insert_default().extend(first_or_parts(found, results)),
                (_, found @ [first, ..]) if *first > 0 => {
                    shown.columns.get_or_insert_default().extend(first_or_parts(found, columns))
                }
                ([], []) if among(always).is_empty() => return Err(unknown(name, results, columns)),
                _ => {}
            }
        }
        Ok(shown)
    }

    /// The variable, and then the columns that are shown.
    pub fn with_variable(&self, count: usize) -> Vec<usize> {
        [vec![0], self.columns_or_all(count)].concat()
    }

    pub fn columns_or_all(&self, count: usize) -> Vec<usize> {
        self.columns.clone().unwrap_or_else(|| (1..count).collect())
    }
}

/// A complex name stands for both of its parts.
fn first_or_parts<'a>(found: &'a [usize], names: &[String]) -> &'a [usize] {
    if found.len() == 2 && names[found[0]] != names[found[1]] { found } else { &found[..1] }
}

fn unknown(name: &str, results: &[String], columns: &[String]) -> Diagnostic {
    let known = results.iter().chain(columns.iter().skip(1)).map(String::as_str);
    let listed = Vec::from_iter(known.clone().take(LISTED).map(clip)).join(", ");
    let more = if known.clone().count() > LISTED { ", …" } else { "" };
    let fault =
        Diagnostic::new(format!("there is no `{}` to show", clip(name))).note(format!("there are {listed}{more}"));
    match closest(name, known) {
        _ if name.contains(['-', '+', '*', '/', '^']) => {
            fault.help(format!("give it a name in the file: `report R = {}`", clip(name)))
        }
        Some(known) => fault.help(format!("did you mean `{known}`?")),
        None => fault.help("a `report` line adds a result, and a `let` line a column of the profile"),
    }
}
