//! Another way to write or solve a problem gives the same answer.

use std::ops::Range;

use fbpc::Method;

use super::campaign::{self, Verdict};
use super::case::{Case, Solutions};
use super::draw::Draw;
use super::frame::{Frame, Names};
use super::trial::{Outcome, Reading, Trial};

const SEED: u64 = 2014;
/// A decade inside the sizes of the missing value that the iterative transformation method brackets.
const ITM_SIZES: Range<f64> = 1e-7..1e7;

#[derive(Clone, Copy, Debug)]
enum Placement {
    Before,
    After,
}

#[derive(Clone, Copy, Debug)]
enum Rewrite {
    Reorder,
    Rename,
    IdleFunction(Placement),
    IdleConstant(Placement),
    Shift,
    Mirror,
    Rescale,
    /// From the solver's own choice to collocation, or back.
    SwapMethod,
    Itm,
}

impl Rewrite {
    fn draw(draw: &mut Draw, trial: &Trial) -> Self {
        let Frame { length, sizes: [size, _], .. } = trial.frame;
        let missing = trial.case.shooting_slope.map(|slope| (slope * size / length).abs());
        if missing.is_some_and(|missing| ITM_SIZES.contains(&missing)) && draw.one_in(2) {
            return Self::Itm;
        }
        let placement = draw.pick(&[Placement::Before, Placement::After]);
        draw.pick(&[
            Self::Reorder,
            Self::Rename,
            Self::IdleFunction(placement),
            Self::IdleConstant(placement),
            Self::Shift,
            Self::Mirror,
            Self::Rescale,
            Self::SwapMethod,
        ])
    }

    /// These leave the numbers of the problem alone, so nothing excuses a refusal on one side only.
    fn is_cosmetic(self) -> bool {
        matches!(self, Self::Reorder | Self::Rename | Self::IdleFunction(_) | Self::IdleConstant(_))
    }

    fn apply<'a>(self, draw: &mut Draw, original: &Trial<'a>) -> Trial<'a> {
        let frame = original.frame;
        let reframed = |frame| Trial::new(original.case, frame, original.settings);
        let with_idle = |placement, idle: [String; 2]| {
            let statements = match placement {
                Placement::Before => [&idle[..], &original.statements].concat(),
                Placement::After => [&original.statements, &idle[..]].concat(),
            };
            Trial { statements, ..original.clone() }
        };
        let with_method = |method| {
            let mut trial = original.clone();
            trial.settings.method = method;
            trial
        };
        let idle_value = if draw.one_in(3) { 0.0 } else { draw.spread(1e-6..1e6) };
        match self {
            Self::Reorder => Trial { statements: draw.shuffled(original.statements.clone()), ..original.clone() },
            Self::Rename => reframed(Frame { names: Names::OTHER, ..frame }),
            Self::IdleFunction(placement) => {
                let end = frame.point(original.case.anchor);
                with_idle(placement, ["w' = 0".to_owned(), format!("w({end}) = {idle_value}")])
            }
            Self::IdleConstant(placement) => {
                with_idle(placement, ["unknown c".to_owned(), format!("c = {idle_value}")])
            }
            Self::Shift => reframed(Frame { shift: draw.pick(&[-1.0, 1.0]) * draw.spread(0.1..5.0), ..frame }),
            Self::Mirror => reframed(Frame { length: -frame.length, ..frame }),
            Self::Rescale => reframed(Frame::draw(draw)),
            Self::SwapMethod => with_method(original.settings.method.xor(Some(Method::Collocation))),
            Self::Itm => with_method(Some(Method::Itm)),
        }
    }
}

fn compare(before: &[Reading], after: &[Reading]) -> Verdict {
    match before.iter().zip(after).find(|(before, after)| !before.agrees(after.value, after.allowance)) {
        Some((before, after)) => Verdict::Wrong(format!(
            "{} without units is {:e} ± {:.1e}, then {:e} ± {:.1e}",
            before.name, before.value, before.allowance, after.value, after.allowance
        )),
        None => Verdict::Right,
    }
}

fn judge(case: &Case, rewrite: Rewrite, before: &Outcome, after: &Outcome) -> Verdict {
    let seen = format!("{before}, then {after}");
    if case.solutions != Solutions::One {
        return match before.is_no_solution() && after.is_no_solution() {
            true => Verdict::Right,
            false => Verdict::Wrong(format!("{seen}, but its solutions are {:?}", case.solutions)),
        };
    }
    match (before, after) {
        (Outcome::Solved(before), Outcome::Solved(after)) => compare(before, after),
        (Outcome::Panicked, _) | (_, Outcome::Panicked) => Verdict::Wrong(seen),
        (Outcome::Refused { status: before, .. }, Outcome::Refused { status: after, .. }) => {
            if before == after {
                Verdict::Refused(seen)
            } else {
                Verdict::Wrong(seen)
            }
        }
        _ if rewrite.is_cosmetic() => Verdict::Wrong(seen),
        _ => Verdict::Refused(seen),
    }
}

#[test]
fn a_rewritten_problem_has_the_same_answer() {
    campaign::run(SEED, |draw, case| {
        let original = Trial::draw(draw, case);
        let rewrite = Rewrite::draw(draw, &original);
        let rewritten = rewrite.apply(draw, &original);
        judge(case, rewrite, &original.run(), &rewritten.run()).about(format!("{original} | {rewrite:?} | {rewritten}"))
    });
}
