//! Why a candidate is rejected. Each message names what was seen, and no cause that was not.

use crate::language::model::{PieceView, Problem, Side};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::Loss;
use crate::verify::candidate::Breakdown;
use crate::verify::settings::ACCEPTANCE;

#[derive(Clone, Debug, PartialEq)]
pub enum VerificationError {
    /// The method gave no two approximations to compare.
    Breakdown(Breakdown),
    /// The curve does not solve the equations near this place.
    Defect(f64),
    /// The conditions do not hold as limits at this singular end.
    Irregular(Side),
    NotAtRest,
    Tail {
        cut: f64,
        gap: f64,
    },
    /// The equations or the reports have a feature at this distance, which the cut did not pass.
    FeatureBeyondCut(f64),
    /// This value keeps changing, by this share.
    Unsettled(String, f64),
    /// Rounding alone moves this value visibly.
    Undetermined(String),
    /// The equations are linear, and yet corrections to their solution do not shrink.
    IllConditioned,
    /// A solution stays one whatever this value is.
    Family(String),
    /// More modes meet the conditions at this end than they allow for.
    SurplusModes(Side),
    /// The linearised problem leaves this value open, and no choice of it meets the conditions.
    Contradictory(String),
    /// The points of the domain have passed each other.
    OutOfOrder,
    /// There is one condition too many, and the others do not imply this one.
    Surplus(String),
    /// A table is read outside its range near this place.
    OutsideTable(f64),
    /// The argument of a root, a logarithm or a power crosses the negative real axis near this place.
    BranchCut(f64),
    /// An initial value problem has a family of solutions, which part near this place, where this term has no slope.
    NotLipschitz(String, f64),
    /// This constant meets the conditions only by being so far out that rounding hides its effect.
    RunsOff(String),
    /// The interval, or a piece of it, is too short to be told from none.
    NoLength,
    /// Double precision loses the value of this term, and that matters.
    LostTerm(String, Loss),
    /// It is a solution, but breaks this bound: by so much, and at this place if the bound holds everywhere.
    BreaksBound {
        text: String,
        span: Span,
        by: f64,
        place: Option<f64>,
    },
}

impl VerificationError {
    /// Whether there is a solution behind it, which no other may stand in for.
    pub fn is_near_miss(&self) -> bool {
        matches!(self, Self::Unsettled(_, error) if *error < ACCEPTANCE.rough)
            || self.is_family()
            || matches!(self, Self::OutsideTable(_) | Self::BranchCut(_) | Self::LostTerm(..))
    }

    /// Whether it is a fault of the problem that every other method would meet too.
    pub fn is_of_problem(&self) -> bool {
        matches!(self, Self::LostTerm(..) | Self::NotLipschitz(..))
    }

    pub fn is_of_bound(&self) -> bool {
        matches!(self, Self::BreaksBound { .. })
    }

    pub fn is_family(&self) -> bool {
        matches!(self, Self::Undetermined(_) | Self::Family(_) | Self::SurplusModes(_) | Self::NotLipschitz(..))
    }

    /// The one that comes from further along the way to a solution.
    pub fn more_telling(self, other: Self) -> Self {
        if other.progress() > self.progress() { other } else { self }
    }

    /// How far along the way to a solution it arose.
    pub fn progress(&self) -> u8 {
        match self {
            Self::Breakdown(Breakdown::Budget) => 0,
            Self::Breakdown(Breakdown::Diverged) => 1,
            Self::Breakdown(Breakdown::Singular) | Self::NoLength => 2,
            Self::Breakdown(Breakdown::NotFinite(_)) => 3,
            Self::Breakdown(Breakdown::Unresolved(_)) => 4,
            Self::Breakdown(Breakdown::TurnedBack) => 5,
            Self::Breakdown(Breakdown::OutOfDomain) => 6,
            Self::Breakdown(Breakdown::Tail { .. }) | Self::Defect(_) => 7,
            Self::BreaksBound { .. } => 9,
            Self::LostTerm(..) => 12,
            _ if self.is_family() => 11,
            _ if self.is_near_miss() => 10,
            _ => 8,
        }
    }

    pub fn explain(&self, problem: &Problem) -> Diagnostic {
        const GUESS: &str = "if you know roughly what the solution looks like, add a `guess` line";
        let headed = |head: &'static str| move |seen: &str| Diagnostic::new(format!("{head}: {seen}"));
        let none_found = headed("no solution was found");
        let unverified = headed("no solution could be verified");
        let not_isolated = headed("the solution is not determined");
        let near = |x: &f64| near(problem, *x);
        let label = |side: Side| clip(&problem.end(side).label);
        match self {
            Self::Breakdown(Breakdown::Budget) => none_found("the work budget was spent").help(GUESS),
            Self::Breakdown(Breakdown::Diverged) => none_found("no iteration converged").help(GUESS),
            Self::Breakdown(Breakdown::Singular) => none_found("the linearised problem was singular").help(GUESS),
            Self::Breakdown(Breakdown::NotFinite(x)) => {
                none_found(&format!("the equations overflow or are undefined {}", near(x)))
                    .help("look for a singular point there: a division by zero, a logarithm of a negative number, or a huge exponential")
            }
            Self::Breakdown(Breakdown::Unresolved(x)) => {
                none_found(&format!("no mesh resolves the solution {}", near(x)))
                    .help("look for a singular point there, or for a layer too thin for double precision")
            }
            Self::Breakdown(Breakdown::TurnedBack) => {
                none_found("the solutions that lead from an easier problem to this one turn back at a fold")
                    .help("try milder parameters, or sweep towards these")
            }
            Self::Breakdown(Breakdown::OutOfDomain) => {
                none_found("the only curve found needs a fractional power of a negative number")
                    .help("write `abs(u)^p` if that is meant")
            }
            Self::Breakdown(Breakdown::Tail { cut, gap }) | Self::Tail { cut, gap } => none_found(&format!(
                "the tail does not settle: with the cut {}, the conditions at infinity are still missed by {} before it",
                if problem.is_folded() { near(cut) } else { format!("at {}", brief(*cut)) },
                brief(gap.min(1.0))
            ))
            .help("check that the far values are a rest state of the equations, and that solutions can decay to it"),
            Self::NotAtRest => {
                none_found("the state asked for at infinity is not at rest: the equation moves the solution on from it")
                    .help("check the far values against the equations")
            }
            Self::Defect(x) => unverified(&format!("the curve that was found does not solve the equations {}", near(x)))
                .help("look for a singular point or a very narrow feature there"),
            Self::Irregular(side) => unverified(&format!(
                "the curve that was found does not tend to the conditions at the singular point {}",
                label(*side)
            ))
            .help("a singular point allows only some conditions, such as a zero slope on an axis"),
            Self::FeatureBeyondCut(distance) => unverified(&format!(
                "the problem has a feature about {} from its end, and the cut did not get past it",
                brief(*distance)
            ))
            .help("try `--method collocation`"),
            Self::Unsettled(name, error) if *error < 1.0 => {
                unverified(&format!("{} settles only to {}, short of the tolerance", clip(name), brief(*error)))
                    .help("a looser `--tol` may be within reach")
            }
            Self::Unsettled(name, _) => {
                unverified(&format!("{} does not settle as the computation is refined", clip(name))).help(GUESS)
            }
            Self::Undetermined(name) => {
                let name = clip(name);
                not_isolated(&format!("{name} is free, or so ill-conditioned that rounding decides it"))
                    .help(format!("replace a condition by one that fixes {name}; if the solution is symmetric, solve one half"))
            }
            Self::IllConditioned => {
                none_found("the problem is linear, but so ill-conditioned that corrections to its solution do not shrink")
                    .help("if the solution is symmetric, solve one half")
            }
            Self::Family(name) => {
                not_isolated(&format!("a family of solutions meets the conditions, and {} is free", clip(name)))
                    .help(format!("replace a condition that the others imply by one such as `{} = 0`", clip(name)))
            }
            Self::SurplusModes(side) => not_isolated(&format!(
                "a family of solutions meets the conditions at {}, since more modes die away there than they allow for, and the size of one is free",
                label(*side)
            ))
            .help(format!("replace a condition at {} by one more at {}, such as a slope", label(*side), label(side.other()))),
            Self::OutOfOrder => none_found("the only curve found has its points out of order")
                .help("say where the free points lie, with a `guess` for each"),
            Self::Surplus(condition) => none_found(&format!(
                "there is one condition more than the order allows, and the others do not imply `{condition}`"
            ))
            .help("declare a constant `unknown`, such as a front's speed; a kink at rest needs wells of equal depth"),
            Self::OutsideTable(x) => {
                none_found(&format!("the curve that was found needs a table outside its range {}", near(x)))
                    .help("add entries to the `interp` that cover the whole range of its argument")
            }
            Self::BranchCut(x) => {
                unverified(&format!("the curve that was found crosses the branch cut of a root, a logarithm or a power {}", near(x)))
                    .help("the principal value jumps there; make the root or the logarithm an unknown function, with an equation of its own")
            }
            Self::NotLipschitz(term, x) => not_isolated(&format!("`{}` is not Lipschitz {}, so solutions may rest there for any length before they leave", clip(term), near(x)))
.help("start just off that state, or give a condition at the other end in place of the one there"),
Self::RunsOff(name) => none_found(&format!("{} only runs off until rounding hides its effect", clip(name))).help("check whether the conditions can be met at any finite value"),
Self::NoLength => none_found("the only curve found lies on an interval of no length").help("say how long the interval is, with a `guess` for its free end"),
Self::LostTerm(term, loss) => {
let (what, help) = match loss {
Loss::Cancellation => ("loses its digits to cancellation", "write it without the difference, as 2*sin(a/2)^2 for 1 - cos(a)"),
Loss::Overflow => ("overflows", "divide the large factor out of the formula, or choose other units"),
Loss::Underflow => ("underflows", "divide the small factor out of the formula, or choose other units"), };
unverified(&format!("the term `{}` {what} in double precision", clip(term))).help(help) }
Self::BreaksBound { text, span, by, place } => {
                let place = place.map_or_else(String::new, |place| format!(" {}", near(&place)));
                let seen = match *by > 0.0 {
                    true => format!("a solution that was found breaks it by {}{place}", brief(*by)),
                    false => "a solution that was found does not lie strictly within it".to_owned(),
                };
                Diagnostic::at(*span, format!("no solution was found with `{text}`"))
                    .note(seen).help("if there is another solution, `--iterate` or a `guess` may find it")
                    .help("a bound only chooses among solutions; for a region in which it holds as an equation, add a `free` end")
            }
            Self::Contradictory(name) => none_found(&format!(
                "the conditions contradict each other: they leave {} free, and no value of it meets them all",
                clip(name)
            ))
            .help("check that the fluxes balance the sources, or that a load does not drive a free mode"),
        }
    }
}

/// A number in a message.
pub fn brief(value: f64) -> String {
    if value == 0.0 || (1e-3..1e6).contains(&value.abs()) {
        format!("{}", format!("{value:.5e}").parse::<f64>().unwrap_or(value))
    } else {
        format!("{value:.2e}")
    }
}

/// On a folded domain, a place is one on each piece. Those that move with the solution are not known here.
pub fn near(problem: &Problem, place: f64) -> String {
    let mut frame = problem.frame(&problem.nominal_inputs());
    frame[problem.layout().constants().start + problem.nominal_inputs().len()..].fill(f64::NAN);
    let on_sheet = |sheet: &PieceView| match sheet.geometry.values(&frame)[..] {
        [origin, rate, ..] if place <= 1.0 || sheet.is_endless.contains(&true) => {
            Some(origin + rate * place).filter(|x| x.is_finite())
        }
        _ => None,
    };
    let mut places: Vec<_> = match problem.view.as_ref().filter(|_| problem.is_folded()) {
        Some(view) => view.sheets.iter().filter_map(on_sheet).take(4).map(brief).collect(),
        None => vec![brief(place)],
    };
    places.dedup();
    if places.is_empty() {
        "somewhere".to_owned()
    } else {
        format!("near {} = {}", clip(&problem.variable), places.join(" or "))
    }
}
