//! Lists and ranges of values on the command line.

use crate::model::Model;
use crate::sweep::{Axis, Grid, Spacing};
use crate::syntax::{Diagnostic, clip};

/// Constant expressions separated by commas.
pub fn list(model: &Model, text: &str) -> Result<Vec<f64>, Diagnostic> {
    let mut depth = 0;
    let is_separator = |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    };
    // Plain numbers are by far the most common, and a list may be long.
    let plain = |part: &str| part.trim().parse::<f64>().ok().filter(|value| value.is_finite());
    text.split(is_separator)
        .map(|part| plain(part).map_or_else(|| model.constant(part).map(|value| value.to_f64()), Ok))
        .collect()
}

fn axis(model: &mut Model, name: &str, text: &str) -> Result<Axis, Diagnostic> {
    model.require_parameter(name)?;
    let malformed = |what: &str| {
        Diagnostic::new(format!("in `--over {name}={}`: {what}", clip(text)))
            .help(format!("write `{name}=0.1:10:100`, `{name}=0.1:10:100:log` or `{name}=1,2,5`"))
    };
    let (from, to, count, spacing) = match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [_] => {
            let values = list(model, text)?;
            model.confine(name, &values);
            return Ok(Axis::list(name.to_owned(), values));
        }
        [from, to, count] => (from, to, count, Spacing::Linear),
        [from, to, count, spacing] if spacing.eq_ignore_ascii_case("log") => (from, to, count, Spacing::Logarithmic),
        _ => return Err(malformed("this is neither a range nor a list")),
    };
    let ends = [model.constant(from)?, model.constant(to)?];
    let count =
        model.constant(count)?.to_integer().and_then(|count| u64::try_from(count).ok()).filter(|&count| count > 0);
    let count = count.ok_or_else(|| malformed("the third part is the number of points, a whole number from 1"))?;
    if spacing == Spacing::Logarithmic
        && (ends[0].is_zero() || ends[1].is_zero() || ends[0].is_negative() != ends[1].is_negative())
    {
        return Err(malformed("a logarithmic range cannot reach or cross zero"));
    }
    model.confine(name, &ends.each_ref().map(|end| end.to_f64()));
    Ok(Axis::range(name.to_owned(), ends, count, spacing))
}

pub fn grid(model: &mut Model, over: &[(String, String)], set: &[(String, String)]) -> Result<Grid, Diagnostic> {
    for (index, (name, _)) in over.iter().enumerate() {
        if over[..index].iter().chain(set).any(|other| other.0 == *name) {
            return Err(Diagnostic::new(format!("`{}` is given values twice", clip(name)))
                .help("keep one `--over` or `--set` for it"));
        }
    }
    let axes = over.iter().map(|(name, text)| axis(model, name, text)).collect::<Result<_, _>>()?;
    Grid::new(axes).ok_or_else(|| Diagnostic::new("the sweep has more than 2^53 points").help("use fewer"))
}
