//! Lists and ranges of values on the command line.

use std::ops::RangeInclusive;

use crate::api::{Error, Points, Problem, Spacing, check_spacing, clip};

/// What stands between the commas that are outside brackets.
pub fn parts(text: &str) -> impl Iterator<Item = &str> {
    let mut depth = 0;
    text.split(move |c: char| {
        depth += i32::from(c == '(') - i32::from(c == ')');
        c == ',' && depth == 0
    })
}

/// Constant expressions separated by commas.
pub fn list(problem: &Problem, text: &str) -> Result<Vec<f64>, Error> {
    // Plain numbers are by far the most common, and a list may be long.
    let plain = |part: &str| part.trim().parse::<f64>().ok().filter(|value| value.is_finite());
    parts(text).map(|part| plain(part).map_or_else(|| problem.evaluate(part), Ok)).collect()
}

/// `t=1,2,x=0.5`: each name has the values up to the next.
pub fn stations<'a>(problem: &Problem, text: &'a str) -> Result<Vec<(&'a str, Vec<f64>)>, Error> {
    let mut stations = Vec::new();
    for part in parts(text) {
        let (name, value) = part.split_once('=').map_or((None, part), |(name, value)| (Some(name.trim()), value));
        stations.extend(name.map(|name| (name, Vec::new())));
        let unnamed = || {
            Error::invalid(format!("`--at {}` begins with no name", clip(text)))
                .help("write the stations as in `t=1,2,4`")
        };
        stations.last_mut().ok_or_else(unnamed)?.1.extend(list(problem, value)?);
    }
    Ok(stations)
}

/// Adds the values of one `--over`.
pub fn add_axis(points: Points, problem: &Problem, name: &str, text: &str) -> Result<Points, Error> {
    problem.require_parameter(name)?;
    let malformed = |what: &str| {
        Error::invalid(format!("in `--over {name}={}`: {what}", clip(text)))
            .help(format!("write `{name}=0.1:10:100`, `{name}=0.1:10:100:log` or `{name}=1,2,5`"))
    };
    let (from, to, count, spacing) = match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [_] => return Ok(points.over(name, list(problem, text)?)),
        [_, _] => return Err(malformed("a range needs a number of points").help("`fbpc trace` chooses its own")),
        [from, to, count] => (from, to, count, Spacing::Linear),
        [from, to, count, spacing] if spacing.eq_ignore_ascii_case("log") => (from, to, count, Spacing::Logarithmic),
        _ => return Err(malformed("this is neither a range nor a list")),
    };
    let (ends, count) = ([problem.evaluate(from)?, problem.evaluate(to)?], problem.evaluate(count)?);
    if count.fract() != 0.0 || !(1.0..i64::MAX as f64).contains(&count) {
        return Err(malformed("the third part is the number of points, a whole number from 1"));
    }
    check_spacing(ends, spacing).map_err(malformed)?;
    Ok(points.exact_range(name, [from, to].map(str::to_owned), count as u64, spacing))
}

/// The range of a curve, and how its axis is spaced.
pub fn traced_range(problem: &Problem, name: &str, text: &str) -> Result<(RangeInclusive<f64>, Spacing), Error> {
    problem.require_parameter(name)?;
    let malformed = |what: &str| {
        Error::invalid(format!("in `--over {name}={}`: {what}", clip(text)))
            .help(format!("write `{name}=0.1:10` or `{name}=0.1:10:log`"))
    };
    let (from, to, spacing) = match text.split(':').map(str::trim).collect::<Vec<_>>()[..] {
        [from, to] => (from, to, Spacing::Linear),
        [from, to, spacing] if spacing.eq_ignore_ascii_case("log") => (from, to, Spacing::Logarithmic),
        _ => {
            return Err(malformed("a curve takes two ends, and chooses its own points")
                .help("`fbpc sweep` takes a list or a count"));
        }
    };
    let ends = [problem.evaluate(from)?, problem.evaluate(to)?];
    check_spacing(ends, spacing).map_err(malformed).map(|()| (ends[0]..=ends[1], spacing))
}

pub fn plotted_range(problem: &Problem, text: &str) -> Result<RangeInclusive<f64>, Error> {
    let malformed =
        || Error::invalid(format!("`--range {}` is no range", clip(text))).help("write the lower end first, as in 0:6");
    let (from, to) = text.split_once(':').filter(|ends| !ends.1.contains(':')).ok_or_else(malformed)?;
    let (low, high) = (problem.evaluate(from)?, problem.evaluate(to)?);
    (low < high && (high - low).is_finite()).then_some(low..=high).ok_or_else(malformed)
}

/// Whether the value of a `--set` is a list or a range.
pub fn has_several(text: &str) -> bool {
    parts(text).count() > 1 || text.contains(':')
}
