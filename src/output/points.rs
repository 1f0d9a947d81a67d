//! The points of a profile, and its values there.

use crate::language::model::Side;
use crate::verify::candidate::{Context, Probes, SETTLED, UserProfile};
use crate::verify::{VerifiedSolution, Verifier};

/// A profile's default range is cut at this many widths of the core, if its tail is very slow.
const LONGEST_TAIL: f64 = 5.0;
/// A place within this share of a jump is on it, but for rounding.
const ON_JUMP: f64 = 8.0 * f64::EPSILON;

/// Where a profile is written.
#[derive(Clone, Debug)]
pub enum Points {
    /// Over this range, as far as it is on the interval.
    Even(usize, Option<[f64; 2]>),
    At(Vec<f64>),
}

impl Points {
    /// A jump among them stands twice, once for each of its sides. Even points are joined by all the jumps between them.
    pub fn of<'a>(&'a self, profile: &UserProfile) -> Box<dyn Iterator<Item = f64> + 'a> {
        let (count, [left, right]) = match *self {
            Self::At(ref places) => {
                let jumps = profile.jumps();
                let jump = move |x: f64| jumps.iter().copied().find(|jump| (x - jump).abs() <= ON_JUMP * jump.abs());
                return Box::new(
                    places.iter().flat_map(move |&x| jump(x).map_or([Some(x), None], |jump| [Some(jump); 2])).flatten(),
                );
            }
            Self::Even(count, Some([low, high])) => {
                (count, [low.max(profile.domain()[0]), high.min(profile.domain()[1])])
            }
            Self::Even(count, None) => {
                let ([left, right], [low, high]) = (profile.extent(SETTLED), profile.core());
                (count, [left.max(high - LONGEST_TAIL * (high - low)), right.min(low + LONGEST_TAIL * (high - low))])
            }
        };
        let place = move |index| {
            if index + 1 == count { right } else { left + (right - left) * index as f64 / (count - 1) as f64 }
        };
        let mut even = (0..if left <= right { count } else { 0 }).map(place).peekable();
        let mut jumps =
            profile.jumps().into_iter().filter(move |x| (left..=right).contains(x)).flat_map(|x| [x; 2]).peekable();
        Box::new(std::iter::from_fn(move || {
            let Some(&jump) = jumps.peek() else { return even.next() };
            while even.next_if(|x| (x - jump).abs() <= ON_JUMP * jump.abs()).is_some() {}
            even.next_if(|&x| x < jump).or_else(|| jumps.next())
        }))
    }

    pub fn probes(&self) -> Probes {
        if let Self::At(places) = self { Probes::At(places.clone()) } else { Probes::Everywhere }
    }
}

/// As `UserProfile::tabulate`, but what has no finite limit at an end is not finite there. The curve stops just short
/// of a singular end, and would give a huge number.
pub fn tabulate<E>(
    (verifier, solution): (&Verifier, &VerifiedSolution),
    places: impl Iterator<Item = f64>,
    row: impl FnMut(&[f64]) -> Result<(), E>,
) -> Result<(), E> {
    tabulate_in(&verifier.context, (verifier, solution), places, row)
}

/// The same for a profile with the columns of `context`. The verifier names the values.
pub fn tabulate_in<E>(
    context: &Context,
    (verifier, solution): (&Verifier, &VerifiedSolution),
    places: impl Iterator<Item = f64>,
    mut row: impl FnMut(&[f64]) -> Result<(), E>,
) -> Result<(), E> {
    let user_profile = UserProfile::of(&solution.profile);
    if solution.values.iter().all(|value| value.number.is_finite()) {
        return user_profile.tabulate(places, row);
    }
    let (problem, columns) = (&context.problem, context.columns());
    let limits = Side::BOTH.map(|side| {
        let label = &problem.unfolded().end(side).label;
        let limit = |column: &String| {
            let index = verifier.names().iter().position(|name| *name == format!("{column}({label})"))?;
            Some(solution.values.get(index)?.number).filter(|number| !number.is_finite())
        };
        Vec::from_iter(columns.iter().map(limit))
    });
    let ends = user_profile.domain();
    user_profile.tabulate(places, |frame| match ends.iter().position(|&end| end == frame[0]) {
        Some(end) => {
            row(&Vec::from_iter(limits[end].iter().zip(frame).map(|(limit, &number)| limit.unwrap_or(number))))
        }
        None => row(frame),
    })
}
