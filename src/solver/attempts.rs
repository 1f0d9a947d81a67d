//! What each row of the strategy table does: it calls one method, and hands what that verifies to the search.

use super::collocation_search::{CollocationSearch, GuessKind, Share};
use super::collocator::Collocator;
use super::pencil_modes::PencilSearch;
use super::record::{Outcome, Reason};
use super::search::{ModeRequest, Provenance, Request, Search};
use super::spectrum::{self, SpectrumSearch};
use super::wanted_modes::Found;
use super::{Failure, constant, diagnosis, sturm_modes};
use crate::language::syntax::Diagnostic;
use crate::methods::collocation::{Budget, Discrete, soften};
use crate::methods::guesses::{self, GuessBuilder, Trial};
use crate::methods::settings::SEARCH;
use crate::methods::transformation::{self, PaperError, Route, Tracks};
use crate::methods::{orbit, shooting};
use crate::symmetry::Method;
use crate::verify::candidate::Probes;
use crate::verify::{Rank, VerificationError, VerifiedSolution, counted_function, merged, zeros_of};

/// An error is conclusive.
pub type Attempted = Result<Outcome, Failure>;

fn by_route(route: &Route) -> Provenance {
    Provenance { plan: Some(route.plan.clone()), ..Provenance::of(route.plan.method) }
}

pub fn first_root(search: &mut Search) -> Attempted {
    let (formulation, request) = (search.formulation, search.request);
    let Some(route) = formulation.route_with_best_root_first() else { return Ok(Outcome::NothingNew) };
    let found =
        formulation.pairs.solve(route, &formulation.verifier, request.inputs, request.probes, &mut search.work)?;
    let outcome = found.map_or(Outcome::NothingNew, |found| search.add(vec![found], by_route(route)));
    search.is_over = search.is_satisfactory && search.context().options.paper.is_none();
    Ok(outcome)
}

/// One trial for each group that fits, until one has a solution.
pub fn every_root(search: &mut Search) -> Attempted {
    let (formulation, context, mut reason) = (search.formulation, &*search.formulation.context, None::<Box<Reason>>);
    let Ok(analysis) = &formulation.analysis else { return Ok(Outcome::NothingNew) };
    let (frame, probes) = (context.problem.frame(search.request.inputs), search.request.probes);
    for index in 0..analysis.plan_count() {
        let (route, tracks) =
            (formulation.route(analysis, index)?, &mut Tracks::new(context.system.scalar()?, frame.clone()));
        search.trials = index + 1;
        match transformation::search(route, context, &formulation.verifier, &frame, probes, tracks, &mut search.work) {
            Ok((found, log)) => {
                search.near_misses.extend(log.near_misses());
                return Ok(search.add(found, Provenance { may_be_one_of_family: true, ..by_route(route) }));
            }
            Err(log) => {
                let reason = reason.get_or_insert_with(|| Reason::no_solution(log.explain(context, route)));
                reason.rejection =
                    reason.rejection.take().into_iter().chain(log.rejection()).reduce(VerificationError::more_telling);
            }
        }
    }
    Ok(reason.map_or(Outcome::NothingNew, Outcome::Failed))
}

pub fn constant_state(search: &mut Search) -> Attempted {
    let (formulation, request) = (search.formulation, search.request);
    let state = constant::state(&formulation.context, request.inputs);
    let (Some(state), Ok(analysis)) = (state, &formulation.analysis) else { return Ok(Outcome::NothingNew) };
    let collocator = formulation.collocator()?;
    let constant = constant::on_mesh(collocator, &state, request.inputs);
    let verify = |budget: &mut _| collocator.verify(budget, &constant, request.inputs, request.probes);
    Ok(match collocator.with_budget(&mut search.work, verify) {
        Ok(found) => search.add(vec![found], by_route(formulation.route(analysis, 0)?)),
        Err(rejection) => Outcome::Failed(Reason::rejected(rejection, &search.context().problem)),
    })
}

pub fn connecting_orbit(search: &mut Search) -> Attempted {
    let (formulation, request) = (search.formulation, search.request);
    let Some(orbit) = &formulation.orbit else { return Ok(Outcome::NothingNew) };
    Ok(match orbit::solve(orbit, &formulation.verifier, request.inputs, request.probes, &mut search.work) {
        Ok(found) => {
            search.add(found, Provenance { orbit: Some(orbit.plan.clone()), ..Provenance::of(orbit.plan.method) })
        }
        Err(diagnostic) => Outcome::Failed(Reason::no_solution(diagnostic)),
    })
}

/// It takes the place of the verified solution, against which its error is measured.
pub fn as_in_the_paper(search: &mut Search) -> Attempted {
    let (formulation, context, reference) =
        (search.formulation, search.context(), std::mem::take(&mut search.solutions));
    let (Ok(analysis), Some(paper)) = (&formulation.analysis, &context.options.paper) else {
        return Ok(Outcome::NothingNew);
    };
    let (route, frame) = (formulation.route(analysis, 0)?, context.problem.frame(search.request.inputs));
    let explain = |error: PaperError| match (Diagnostic::new(error.to_string()), error) {
        (fault, PaperError::NoScaling) => Failure::invalid(fault.help("leave `--v0` out")),
        (fault, PaperError::Missed) => Failure::no_solution(
            fault.help("change `--step` or `--v0`, or leave the options out for the adaptive method"),
        ),
        (_, PaperError::Compile(error)) => error.into(),
    };
    let found;
    (found, search.work) =
        transformation::reproduce(route, &formulation.verifier, &frame, paper, &reference[0]).map_err(explain)?;
    Ok(search.add(vec![found], by_route(route)))
}

pub fn pruefer_angle(search: &mut Search) -> Attempted {
    let (formulation, request, mut notes) = (search.formulation, search.request, Vec::new());
    let (Some(sturm), Some(wanted)) = (formulation.modal.sturm(), search.wanted()) else {
        return Ok(Outcome::NothingNew);
    };
    let verifier = &formulation.verifier;
    let Some(found) =
        sturm_modes::solve(sturm, verifier, wanted, request.inputs, request.probes, &mut search.work, &mut notes)
    else {
        return Ok(Outcome::Failed(Reason::no_solution(Diagnostic::new(
            "with these numbers it is no Sturm–Liouville problem",
        ))));
    };
    Ok(add_modes(search, found?, notes, Method::Shooting))
}

fn add_modes(search: &mut Search, found: Vec<VerifiedSolution>, notes: Vec<String>, method: Method) -> Outcome {
    let outcome = search.add(found, Provenance::of(method));
    search.notes.extend(notes.into_iter().filter(|_| matches!(outcome, Outcome::Verified(_))));
    search.is_over = true;
    outcome
}

pub fn arnoldi(search: &mut Search) -> Attempted {
    let (formulation, request) = (search.formulation, search.request);
    let (lowered, wanted) = (formulation.modal.lowered(), search.wanted_of_lowered().or(search.wanted()));
    let (Some(eigenproblem), Some(wanted)) = (formulation.modal.of_pencil(), wanted) else {
        return Ok(Outcome::NothingNew);
    };
    let (collocator, homogeneous) =
        (formulation.collocator()?, lowered.and_then(|lowered| lowered.homogeneous.as_ref()));
    let pencil = PencilSearch { collocator, homogeneous, eigenproblem, inputs: request.inputs, probes: request.probes };
    match on_each_base(search, |budget, base, notes| {
        pencil.modes(budget, base.map(|base| &base.profile), wanted, notes)
    }) {
        // The rows for any problem may yet find a solution.
        Err(failure) if lowered.is_some() => Ok(Outcome::Failed(Box::new(failure.into()))),
        outcome => outcome,
    }
}

pub fn complex_spectrum(search: &mut Search) -> Attempted {
    let (formulation, Request { inputs, probes, modes, .. }) = (search.formulation, search.request);
    let Some(spectral) = formulation.context.spectral() else { return Ok(Outcome::NothingNew) };
    let (collocator, numbers) =
        (formulation.collocator()?, if let ModeRequest::Numbered(numbers) = modes { Some(numbers) } else { None });
    let mut neighbourhood = None;
    let outcome = on_each_base(search, |budget, base, notes| {
        let (modes, around) =
            spectrum::solve(&SpectrumSearch { collocator, spectral, inputs, probes, base }, budget, numbers, notes)?;
        neighbourhood = around.map(Box::new);
        Ok(modes)
    });
    search.neighbourhood = neighbourhood;
    outcome
}

/// One trial for each base solution.
fn on_each_base(
    search: &mut Search,
    mut modes: impl FnMut(&mut Budget, Option<&VerifiedSolution>, &mut Vec<String>) -> Result<Vec<Found>, Failure>,
) -> Attempted {
    let (collocator, mut found, mut notes, mut failure) =
        (search.formulation.collocator()?, Vec::new(), Vec::new(), None);
    let bases = Vec::from_iter(search.bases.iter().map(Some));
    for (base, place) in if bases.is_empty() { vec![None] } else { bases }.into_iter().zip(1..) {
        search.trials = place;
        match collocator.with_budget(&mut search.work, |budget| modes(budget, base, &mut notes)) {
            Ok(modes) => {
                search.rough = search.rough.take().or_else(|| modes.first()?.1.clone());
                found.extend(modes.into_iter().map(|(mode, _)| mode));
            }
            Err(missed) => {
                let (seen, why) = (&missed.diagnostics[0].message, missed.diagnostics[0].notes.join("; "));
                notes.push(format!("base solution {place} is left out: {seen} ({why})"));
                failure.get_or_insert(missed);
            }
        }
    }
    match found.is_empty() {
        true => failure.map_or(Ok(Outcome::NothingNew), Err),
        false => Ok(add_modes(search, found, notes, Method::Collocation)),
    }
}

fn collocation<'a, 's>(search: &'s mut Search<'a>) -> Result<&'s mut CollocationSearch<'a>, Failure> {
    let (collocator, request, zeros) = (search.formulation.collocator()?, search.request, search.zeros());
    Ok(search.collocation.get_or_insert_with(|| {
        let mut collocation = CollocationSearch::new(collocator, request.inputs, request.probes, zeros);
        collocation.budget.remaining /= request.budget_part;
        collocation
    }))
}

/// Runs one step of the search by collocation, and takes over its work and what it has verified.
fn collocate(search: &mut Search, step: impl FnOnce(&mut CollocationSearch) -> (usize, Outcome)) -> Attempted {
    let collocation = collocation(search)?;
    let (trials, outcome) = step(collocation);
    let (work, verified) = (std::mem::take(&mut collocation.budget.work), std::mem::take(&mut collocation.verified));
    (search.trials, search.work) = (trials, work);
    let (found, rough): (Vec<_>, Vec<Discrete>) = verified.into_iter().unzip();
    let Some(rough) = rough.into_iter().next() else { return Ok(outcome) };
    search.rough = Some(rough);
    Ok(search.add(merged(search.context(), Vec::new(), found), Provenance::of(Method::Collocation)))
}

/// The trials of one row.
pub type Guesses = for<'b> fn(&'b GuessBuilder<'b>) -> Vec<Trial<'b>>;

pub fn from_guesses(search: &mut Search, guesses: Guesses, kind: GuessKind, share: Share) -> Attempted {
    collocate(search, |collocation| collocation.run(guesses(&collocation.builder.clone()), kind, share))
}

pub fn has_trials(search: &mut Search, guesses: Guesses) -> bool {
    collocation(search).is_ok_and(|collocation| !guesses(&collocation.builder).is_empty())
}

/// `guesses` is given the index of the function whose zeros count, and their number.
fn with_zeros(
    search: &mut Search,
    guesses: impl for<'b> Fn(&'b GuessBuilder<'b>, usize, usize) -> Vec<Trial<'b>>,
) -> Attempted {
    let zeros = search.zeros().unwrap_or(0);
    collocate(search, |collocation| {
        let builder = collocation.builder.clone();
        let trials = guesses(&builder, counted_function(builder.context), zeros);
        collocation.run(trials, GuessKind::Targeted, Share::Eighth)
    })
}

pub fn shots_with_zeros(search: &mut Search) -> Attempted {
    with_zeros(search, |builder, function, zeros| guesses::shots_with_zeros(builder, function, zeros))
}

pub fn waves_with_zeros(search: &mut Search) -> Attempted {
    with_zeros(search, |builder, function, zeros| guesses::waves_with_zeros(builder, function, zeros))
}

pub fn eigenvalue_with_zeros(search: &mut Search) -> Attempted {
    let (core, zeros) = (search.formulation.collocator()?.core(), search.zeros().unwrap_or(0));
    collocate(search, |collocation| {
        let builder = collocation.builder.clone();
        let count = |mode: &Discrete| {
            zeros_of(&core.context, &core.profile(&builder.bvp, mode), counted_function(&core.context))
        };
        collocation.run(vec![guesses::eigenvalue_bisection(&builder, zeros, count)], GuessKind::Targeted, Share::Eighth)
    })
}

pub fn guessed_peaks(search: &mut Search) -> Attempted {
    collocate(search, |collocation| {
        let builder = collocation.builder.clone();
        let plain = collocation.plainest().take(SEARCH.most_followed);
        let trials = plain.flat_map(|plain| guesses::guessed_peaks(&builder, plain)).collect();
        collocation.renew_budget();
        collocation.run(trials, GuessKind::Derived, Share::Eighth)
    })
}

/// While the bounds exclude all that it finds, it goes on from those: an ignited state lies two folds away.
pub fn round_folds(search: &mut Search) -> Attempted {
    collocate(search, |collocation| {
        let (builder, mut count, mut outcome) = (collocation.builder.clone(), 0, Outcome::NothingNew);
        for _ in 0..=SEARCH.most_followed {
            let misses_bounds = collocation.misses_bounds();
            let known = collocation.unfollowed().take(SEARCH.most_followed);
            let trials = Vec::from_iter(known.flat_map(|known| guesses::round_folds(&builder, known, misses_bounds)));
            if trials.is_empty() {
                break;
            }
            collocation.renew_budget();
            let (run, latest) = collocation.run(trials, GuessKind::Targeted, Share::Eighth);
            (count, outcome) = (count + run, latest);
            if collocation.has_ended || !collocation.misses_bounds() {
                break;
            }
        }
        (count, outcome)
    })
}

/// One trial for each set of values that a walk begins at.
pub fn walk(search: &mut Search) -> Attempted {
    let (collocator, request) = (search.formulation.collocator()?, search.request);
    let Some(walk) = request.walk else { return Ok(Outcome::NothingNew) };
    let (whole, bvp) = (&collocator.whole, collocator.whole.bvp(request.inputs));
    let arrival;
    (search.trials, arrival) = walk.arrive(&whole.equations, &mut search.work);
    let verify = |budget: &mut _| {
        let mut rough = arrival.map_err(VerificationError::Breakdown)?;
        let softness = rough.softness;
        soften(&bvp, &mut rough, softness);
        collocator.verify_whole(budget, rough, request.inputs, request.probes)
    };
    Ok(match collocator.with_budget(&mut search.work, verify) {
        Ok(found) => {
            search.rough = None;
            search.add(vec![found], Provenance::of(Method::Collocation))
        }
        Err(rejection) => Outcome::Failed(Reason::rejected(rejection, &search.context().problem)),
    })
}

pub fn verify_kept(search: &mut Search) -> Attempted {
    collocate(search, |collocation| collocation.verify_kept())
}

pub fn iterative_transformation(search: &mut Search) -> Attempted {
    let (formulation, request, context) = (search.formulation, search.request, search.context());
    // Solutions that are what was asked for show how far out to look for others.
    let is_guide = |best: &VerifiedSolution| !Rank::is_constant(context, &best.profile);
    let has_guides =
        search.is_satisfactory && !formulation.is_regularised && search.solutions.first().is_some_and(is_guide);
    let known = if has_guides { &search.solutions[..] } else { &[] };
    let collocator =
        formulation.collocator().ok().filter(|_| known.is_empty() && context.problem.infinite_side().is_some());
    let natural_length = collocator.map(|collocator| {
        GuessBuilder::new(&collocator.whole.context, collocator.whole.bvp(request.inputs)).shape.length
    });
    Ok(
        match shooting::by_itm(
            formulation.itm()?,
            &formulation.verifier,
            known,
            request.inputs,
            natural_length,
            request.probes,
            &mut search.work,
        ) {
            Ok(found) => search.add(found, Provenance { may_be_one_of_family: true, ..Provenance::of(Method::Itm) }),
            Err(_) if has_guides => Outcome::NothingNew,
            Err(diagnostic) => Outcome::Failed(Reason::no_solution(diagnostic)),
        },
    )
}

pub fn faint_partner(search: &mut Search) -> Attempted {
    let (verifier, request) = (&search.formulation.verifier, search.request);
    let found =
        shooting::faint_solutions(verifier, &search.solutions, request.inputs, request.probes, &mut search.work);
    Ok(search.add(merged(search.context(), Vec::new(), found), Provenance::of(Method::Shooting)))
}

pub fn linear_in_32_digits(search: &mut Search) -> Attempted {
    let (verifier, request) = (&search.formulation.verifier, search.request);
    let found = shooting::linear_solution(verifier, request.inputs, request.probes, &mut search.work);
    // It is the one solution of the problem, which collocation could not verify.
    search.collocation = None;
    Ok(search.add(Vec::from_iter(found), Provenance::of(Method::Shooting)))
}

/// The linear system of collocation is singular where the solutions form a family.
pub fn test_isolation(search: &mut Search) -> Attempted {
    let (collocator, inputs) = (search.formulation.collocator()?, search.request.inputs);
    let mut collocation = CollocationSearch::new(collocator, inputs, &Probes::None, None);
    let builder = collocation.builder.clone();
    let (_, outcome) = collocation.run(guesses::fitted(&builder), GuessKind::Simplest, Share::Half);
    search.work = collocation.budget.work;
    let finding = match outcome.rejection() {
        Some(rejection) if !rejection.is_family() => diagnose(search, collocator),
        rejection => rejection.cloned(),
    };
    let Some(family) = finding.filter(VerificationError::is_family) else { return Ok(Outcome::NoFinding) };
    search.solutions.clear();
    Ok(Outcome::Conclusive(Reason::rejected(family, &search.context().problem)))
}

fn diagnose(search: &mut Search, collocator: &Collocator) -> Option<VerificationError> {
    let inputs = search.request.inputs;
    collocator.with_budget(&mut search.work, |budget| diagnosis::diagnose(&collocator.whole, budget, inputs))
}

pub fn diagnose_failure(search: &mut Search) -> Attempted {
    let finding = search.formulation.collocator().ok().and_then(|collocator| diagnose(search, collocator));
    Ok(finding.map_or(Outcome::NoFinding, |finding| {
        Outcome::Conclusive(Reason::rejected(finding, &search.context().problem))
    }))
}
