//! What the user is told beside a solution, and the solution that is not the one asked for.

use super::Solved;
use super::wanted_modes::shortfall_note;
use crate::language::model::{Role, Sample, Side};
use crate::language::syntax::{Diagnostic, clip};
use crate::numerics::Interval;
use crate::numerics::jit::fallback_note;
use crate::solver::Failure;
use crate::symbolic::Symbol;
use crate::verify::candidate::{Context, Profile, UserProfile};
use crate::verify::{
    Departure, Rank, Resolution, Results, Shortfall, VerifiedSolution, brief, departure, is_far_from_guess, near,
    sign_changes,
};

/// The most values that describe a solution in a message.
const VALUES_SHOWN: usize = 3;

const FASTEST: &str = "a family of solutions meets the conditions at infinity; this is the one that decays fastest";

/// For a condition such as u′ = i·k·u at infinity that is met only because both of its sides vanish.
fn unmet_radiation(context: &Context, profile: &Profile) -> Option<String> {
    /// The share of its terms by which it is then missed, where this share of the solution is left.
    const MISSED: f64 = 0.7;
    const TAIL: f64 = 1e-5;
    let (far, complex) = (profile.infinite_side()?, context.problem.complex_functions());
    (!complex.is_empty()).then_some(())?;
    let (problem, state) = (&mut context.problem.clone(), profile.at(profile.extent(TAIL)[far as usize])?);
    let (frame, mut sums) = ([&state, &profile.end(far)[state.len()..]].concat(), [0.0; 2]);
    for residual in problem.residuals_at(far) {
        let jets = Vec::from_iter(
            problem
                .graph
                .symbols(&[residual])
                .into_iter()
                .filter_map(|symbol| if let Symbol::Jet(jet) = symbol { Some(jet) } else { None }),
        );
        let mixes_orders = jets.iter().any(|jet| jet.order != jets[0].order);
        if mixes_orders && jets.iter().all(|jet| complex.as_flattened().contains(&jet.function)) {
            sums[0] += problem.evaluate(residual, &frame).powi(2);
            for symbol in jets.into_iter().map(Symbol::Jet) {
                let slope = problem.graph.partial(residual, symbol);
                sums[1] += (problem.evaluate(slope, &frame) * frame[context.layout.slot(symbol)]).powi(2);
            }
        }
    }
    (sums[0] > MISSED * MISSED * sums[1]).then(|| "the condition at infinity holds only as 0 = 0, since this solution decays; for a wave that grows, put the condition at a finite point".to_owned())
}

/// One note for each derived column that has empty cells.
pub fn unknown_columns(context: &Context, profile: &Profile) -> Vec<String> {
    if profile.derived_columns() == 0 || profile.is_blank() {
        return Vec::new();
    }
    let (user_profile, names) = (UserProfile::of(profile), context.columns());
    let ([left, right], variable) = (user_profile.interval(), clip(&names[0]));
    let is_endless = user_profile.domain().map(f64::is_infinite);
    let range = [left - f64::from(is_endless[0]) * (right - left), right + f64::from(is_endless[1]) * (right - left)];
    let middle = Interval::hull(user_profile.core()).middle();
    let halves = if is_endless == [true; 2] { vec![[range[0], middle], [middle, range[1]]] } else { vec![range] };
    let columns = halves.into_iter().flat_map(|half| {
        names[names.len() - profile.derived_columns()..].iter().zip(user_profile.unknown_ranges(half))
    });
    let note = |(name, unknown): (&String, Interval)| {
        let [low, high] = [unknown.low, unknown.high].map(|x| brief(format!("{x:.2e}").parse().unwrap_or(x)));
        let place = match (unknown.low < left, unknown.high > right) {
            (_, true) => format!("from about {variable} = {low} on"),
            (true, _) => format!("up to about {variable} = {high}"),
            _ => format!("between about {variable} = {low} and {high}"),
        };
        format!("{} is left empty where the errors of vanishing functions decide it: {place}", clip(name))
    };
    columns.filter(|(_, unknown)| !unknown.is_empty()).map(note).collect()
}

/// One note for each function that leaves the sign of its conditions, unless a bound speaks of it.
pub fn sign_notes(context: &Context, solution: &VerifiedSolution, resolution: Resolution) -> Vec<String> {
    let problem = &context.problem;
    if solution.mode.is_some() || context.options.paper.is_some() {
        return Vec::new();
    }
    let is_bounded = |name: &str| {
        let is_named = |symbol| matches!(symbol, Symbol::Jet(jet) if problem.functions[jet.function].name == name);
        problem.bounds.iter().flat_map(|bound| problem.graph.symbols(&[bound.margin])).any(|symbol| match symbol {
            Symbol::Auxiliary(index) => {
                let (Sample::Point(_, of) | Sample::Integral(of)) = problem.samples[index];
                problem.graph.symbols(&[of]).into_iter().any(is_named)
            }
            symbol => is_named(symbol),
        })
    };
    let changes = sign_changes(context, &solution.profile, resolution).into_iter();
    let notes = changes.filter(|change| !is_bounded(&problem.functions[change.function].name)).map(|change| {
        let name = clip(&problem.functions[change.function].name);
        let (given, bound) = if change.was_positive { ("positive", ">=") } else { ("negative", "<=") };
        format!("{name} crosses zero, although its conditions give it only {given} values; `{name} {bound} 0` would exclude this solution")
    });
    notes.take(VALUES_SHOWN).collect()
}

fn of_modes(mut solved: Solved) -> Solved {
    let (context, solutions) = (&solved.verifier.context, &solved.solutions);
    for shortfall in [Shortfall::Cluster, Shortfall::ZeroFunction, Shortfall::Unsettled] {
        let note = shortfall_note(shortfall);
        let modes =
            solutions.iter().filter_map(|solution| solution.mode).filter(|mode| mode.shortfall == Some(shortfall));
        let numbers = Vec::from_iter(modes.map(|mode| mode.number.to_string()));
        let plural = if numbers.len() > 1 { "s" } else { "" };
        solved
            .notes
            .extend((!numbers.is_empty()).then(|| format!("mode{plural} {}: {note}", clip(&numbers.join(", ")))));
    }
    solved.notes.extend(solved.note_of_accuracy(solutions));
    solved.notes.extend(solutions.iter().any(|solution| solution.is_fastest_of_family).then(|| FASTEST.to_owned()));
    if !context.problem.guesses.is_empty() && is_far_from_guess(context, &solutions[0].profile) && !context.options.all
    {
        solved.notes.push("this solution is far from the guess".to_owned());
    }
    solved.notes.extend(fallback_note());
    solved
}

pub fn finish(mut solved: Solved) -> Result<Solved, Failure> {
    let context = &*solved.verifier.context;
    let options = &context.options;
    if let Some(epsilon) = options.epsilon {
        solved.solutions.iter_mut().for_each(|solution| solution.set_epsilon(epsilon));
    }
    let profile_error = solved.solutions.iter().map(|solution| solution.profile_error).fold(0.0, f64::max);
    if profile_error > 0.0 {
        let error = brief(profile_error);
        solved.notes.push(format!(
            "where the profile is next to zero, the rounding of its peak leaves an error of up to {error}"
        ));
    }
    solved.notes.extend(unknown_columns(context, &solved.solutions[0].profile));
    solved.notes.extend(unmet_radiation(context, &solved.solutions[0].profile));
    if solved.solutions[0].mode.is_some() {
        return Ok(of_modes(solved));
    }
    // A linear problem has one solution, whatever was guessed.
    let unlike =
        departure(context, &solved.solutions[0].profile).filter(|_| !options.all && !context.shape().is_linear);
    if let Some(departure) = unlike.filter(|departure| departure.is_refused(context)) {
        return Err(nothing_near_guess(&solved, departure));
    }
    solved
        .notes
        .extend(unlike.map(|departure| format!("this is unlike the guess: it is {}", described(context, departure))));
    solved.solutions.truncate(if options.all { usize::MAX } else { 1 });
    let Results { values, remainder, is_fastest_of_family, profile, .. } = &*solved.solutions[0];
    let is_flat = |slot: usize| profile.rates_at(Side::Left)[slot - 1] == 0.0;
    let is_constant = context
        .layout
        .state()
        .all(|slot| profile.end(Side::Left)[slot] == profile.end(Side::Right)[slot] && is_flat(slot));
    if is_constant && Rank::is_constant(context, profile) {
        solved.notes.push("no solution other than a constant was found".to_owned());
    }
    solved.notes.extend(solved.note_of_accuracy(&solved.solutions[..1]));
    let lost = solved.verifier.names().iter().zip(values).filter(|(_, value)| value.is_lost_in_rounding());
    for (name, value) in lost.take(VALUES_SHOWN) {
        let (name, rounding) = (clip(name), brief(value.uncertainty));
        solved.notes.push(format!("{name} is left out: it is zero to within {rounding}, the rounding of its function"));
    }
    let waits_for_derivatives =
        |name: &str| context.problem.reports.iter().any(|report| report.name == name && report.formula.is_some());
    let undefined =
        solved.verifier.names().iter().zip(values).filter(|(name, value)| {
            value.number.is_nan() && !value.is_lost_in_rounding() && !waits_for_derivatives(name)
        });
    if let Some(end) = context.problem.constants.iter().find(|constant| constant.role == Role::Position) {
        for (name, _) in undefined.take(VALUES_SHOWN) {
            solved.notes.push(format!(
                "{} is undefined: it may ask for a value beyond {}",
                clip(name),
                clip(&end.name)
            ));
        }
    }
    if *remainder > 0.0 {
        let remainder = brief(remainder.min(1.0));
        solved.notes.push(format!(
            "the values do not depend on the cut, but near and beyond it the profile is good only to {remainder}"
        ));
    }
    if is_far_from_guess(context, profile) {
        let guess = if context.problem.has_start { "start" } else { "guess" };
        solved.notes.push(format!("this solution is far from the {guess}, but none nearer to it was found"));
    }
    if *is_fastest_of_family {
        solved.notes.push(FASTEST.to_owned());
    }
    solved.notes.extend(super::uncounted::may_not_be_lowest(&solved));
    solved.notes.extend(fallback_note());
    Ok(solved)
}

fn described(context: &Context, departure: Departure) -> String {
    match departure {
        Departure::Constant => "a constant".to_owned(),
        Departure::OtherLevel => "a level with others between it and the guess".to_owned(),
        Departure::NoPeak(place) => {
            format!("a solution without the peak that the guess has {}", near(&context.problem, place))
        }
        Departure::MoreZeros(1) => "a solution with a zero that the guess does not have".to_owned(),
        Departure::MoreZeros(count) => format!("a solution with {count} zeros, more than the guess has"),
    }
}

fn nothing_near_guess(solved: &Solved, departure: Departure) -> Failure {
    let values = solved
        .verifier
        .names()
        .iter()
        .zip(&solved.solutions[0].values)
        .enumerate()
        .filter(|&(index, _)| solved.verifier.is_found(index));
    let values: Vec<_> = values
        .take(VALUES_SHOWN)
        .map(|(_, (name, value))| format!("{} = {}", clip(name), brief(value.number)))
        .collect();
    let found = described(&solved.verifier.context, departure);
    Failure::no_solution(
        Diagnostic::new("no solution was found near the guess")
            .note(format!("found instead: {found}, with {}", values.join(", ")))
            .help("improve the guess, or remove it; `--all` lists whatever is found"),
    )
}
