//! The statements of a problem, in the order in which the strategy is run on them.

use crate::methods::collocation::Discrete;
use std::sync::OnceLock;

use super::formulation::Formulation;
use super::record::{Attempt, Outcome, Statement, Variant};
use super::search::{Methods, ModeRequest, Request, Search};
use super::strategy::{self, DIAGNOSIS, Row, STRATEGY};
use super::wanted_modes::list_ends;
use super::{Failure, Solved, Status, incomplete, remarks};
use crate::language::model::{Place, Problem, Side};
use crate::symbolic::Precision;
use crate::symmetry::Method;
use crate::verify::candidate::{Modes, Options};
use crate::verify::{VerifiedSolution, brief, departure};

/// Each is tried first regularised, if it has a degenerate end, and then as it stands.
const VARIANTS: [Variant; 3] = [Variant::AsWritten, Variant::OppositeEpsilon, Variant::Mirrored];

pub struct Statements {
    pub written: Formulation,
    /// Under `--eps`, the problem before infinity was cut off.
    untruncated: Option<Problem>,
    opposite_epsilon: OnceLock<Option<Box<Formulation>>>,
    mirrored: OnceLock<Option<Box<Formulation>>>,
}

/// How far a solve goes when the problem as written has no solution.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Persistence {
    AsWritten,
    EveryVariant,
    /// And then it looks for the reason.
    WithDiagnosis,
}

/// A row that a solve would run, if its `when` came to hold.
pub struct PlannedAttempt {
    pub statement: Statement,
    pub method: Method,
    pub row: &'static Row,
}

impl Statements {
    pub fn new(written: Formulation, untruncated: Option<Problem>) -> Self {
        Self { written, untruncated, opposite_epsilon: OnceLock::new(), mirrored: OnceLock::new() }
    }

    /// The same statements in another arithmetic.
    pub fn with_precision(&self, precision: &Precision) -> Self {
        let converted = |problem: &Problem| {
            let mut problem = problem.clone();
            problem.graph.precision = precision.clone();
            problem
        };
        let context = &self.written.context;
        Self::new(
            Formulation::new(converted(&context.problem), context.options.clone(), None),
            self.untruncated.as_ref().map(converted),
        )
    }

    fn variant(&self, variant: Variant) -> Option<&Formulation> {
        let context = &*self.written.context;
        let (problem, options) = (&context.problem, &context.options);
        let formulate = |problem, options| Box::new(Formulation::new(problem, options, Some(context)));
        let opposite_epsilon = || {
            let (problem, epsilon) = (self.untruncated.clone()?, -options.epsilon?);
            let side = problem.infinite_side()?;
            Some(formulate(problem.truncated(side, epsilon), Options { epsilon: Some(epsilon), ..options.clone() }))
        };
        let mirrored = || {
            let [Place::Fixed(_), Place::Free(free)] = Side::BOTH.map(|side| problem.end(side).place) else {
                return None;
            };
            let is_open = options.epsilon.is_none() && problem.guess_for(free).is_none() && problem.view.is_none();
            is_open.then(|| formulate(problem.mirrored(), options.clone()))
        };
        match variant {
            Variant::AsWritten => Some(&self.written),
            _ if self.written.counts_modes() => None,
            Variant::OppositeEpsilon => self.opposite_epsilon.get_or_init(opposite_epsilon).as_deref(),
            Variant::Mirrored => self.mirrored.get_or_init(mirrored).as_deref(),
            Variant::Base => self.written.base(),
            Variant::AdaptivePrecision | Variant::Split => None,
        }
    }

    /// Each is analysed only when the iterator comes to it.
    fn in_order(&self, persistence: Persistence) -> impl Iterator<Item = (Statement, &Formulation)> {
        let variants = &VARIANTS[..if persistence == Persistence::AsWritten { 1 } else { VARIANTS.len() }];
        variants.iter().filter_map(|&variant| Some((variant, self.variant(variant)?))).flat_map(|(variant, plain)| {
            let both = plain.regularised().into_iter().chain([plain]);
            both.map(move |formulation| {
                (Statement { variant, is_regularised: formulation.is_regularised }, formulation)
            })
        })
    }

    /// The solutions of the first statement that has any. The failure is that of the problem as written.
    pub fn solve(
        &self,
        request: Request,
        persistence: Persistence,
        record: &mut Vec<Attempt>,
    ) -> Result<Solved, Failure> {
        let mut failure = None::<Failure>;
        for (statement, formulation) in self.in_order(persistence) {
            match solve_statement(formulation, statement, request, record).and_then(remarks::finish) {
                Ok(solved) if statement == Statement::AS_WRITTEN => return Ok(solved),
                Ok(solved) => match self.in_users_terms(solved, statement) {
                    Ok(solved) => return Ok(solved),
                    Err(help) => {
                        failure.iter_mut().for_each(|failure| failure.diagnostics[0].helps.push(help.clone()));
                        break;
                    }
                },
                Err(seen) if record.last().is_some_and(|attempt| attempt.outcome.lost_term().is_some()) => {
                    return Err(seen);
                }
                Err(seen) if statement != Statement::AS_WRITTEN => drop(seen),
                Err(seen) if seen.status != Status::NoSolution => return Err(seen),
                Err(seen) => failure = Some(seen),
            }
        }
        if persistence == Persistence::WithDiagnosis {
            let mut search = Search::new(&self.written, Statement::AS_WRITTEN, request, record);
            strategy::run(DIAGNOSIS, &mut search);
            failure = failure
                .filter(|_| !search.attempts().iter().any(|test| matches!(test.outcome, Outcome::Conclusive(_))));
        }
        Err(failure.unwrap_or_else(|| Failure::of_attempts(&record[record.len().saturating_sub(1)..])))
    }

    /// With a note on how its statement differs from the user's. Fails with advice if it is not a reading that people mean.
    fn in_users_terms(&self, mut solved: Solved, statement: Statement) -> Result<Solved, String> {
        let (problem, options) = (&self.written.context.problem, &solved.verifier.context.options);
        match (statement.variant, problem.free_end()) {
            (Variant::OppositeEpsilon, _) => {
                solved.notes.extend(
                    options.epsilon.map(|sign| format!("the solution needs the other sign: ε = {}", brief(sign))),
                );
            }
            (Variant::Mirrored, Some((_, free))) => {
                let (name, position) = (&problem.constants[free].name, solved.solutions[0].profile.end(Side::Left)[0]);
                // Between the origin and the fixed end is such a reading, and beyond the origin is not.
                if position <= 0.0 {
                    return Err(format!(
                        "there is a solution with the free end on the left: add `guess {name} = {}`",
                        brief(position)
                    ));
                }
                solved.notes.push(format!("no solution has {name} beyond the fixed end; this one has it before"));
            }
            _ => {}
        }
        // The group is shown in the user's own unknowns.
        let plain =
            (statement.is_regularised && solved.plan.is_some()).then(|| self.variant(statement.variant)).flatten();
        if let Some(route) = plain.and_then(|plain| plain.route(plain.analysis.as_ref().ok()?, 0).ok()) {
            (solved.plan, solved.method) = (Some(route.plan.clone()), route.plan.method);
        }
        Ok(solved)
    }

    /// In the order of a solve in which every attempt fails.
    pub fn planned_attempts(&self, request: Request) -> Vec<PlannedAttempt> {
        let passes =
            self.in_order(Persistence::EveryVariant).map(|(statement, formulation)| (statement, formulation, STRATEGY));
        let (mut planned, mut record) = (Vec::new(), Vec::new());
        for (statement, formulation, rows) in passes.chain([(Statement::AS_WRITTEN, &self.written, DIAGNOSIS)]) {
            let mut search = Search::new(formulation, statement, request, &mut record);
            for row in rows {
                if row.is_planned(&mut search) {
                    planned.push(PlannedAttempt { statement, method: row.method(&search), row });
                }
            }
        }
        planned
    }
}

/// One pass through the strategy. A list of modes that only their zeros tell apart takes one for each.
pub fn solve_statement(
    formulation: &Formulation,
    statement: Statement,
    request: Request,
    record: &mut Vec<Attempt>,
) -> Result<Solved, Failure> {
    let search = &mut Search::new(formulation, statement, request, record);
    strategy::run(STRATEGY, search);
    search.notes.extend(incomplete::note(search));
    let listed = search.collocation.as_ref().and_then(|_| search.zeros().and(search.wanted()));
    let Some((numbers, least)) = listed.map(|wanted| wanted.numbers()) else { return search.conclude() };
    let mut solved = search.conclude()?;
    search.collocation = None;
    for number in numbers.skip(1) {
        let request = Request { modes: ModeRequest::Numbered(Modes::One(number)), ..request };
        match solve_statement(formulation, statement, request, search.record) {
            Ok(next) => solved.solutions.extend(next.solutions),
            Err(failure) if solved.solutions.len() < least => return Err(failure),
            Err(_) => {
                solved.notes.push(list_ends(number));
                break;
            }
        }
    }
    Ok(solved)
}

/// The best solution that collocation finds, unless the guess rules it out, with the rough form of its core.
pub fn by_collocation(
    formulation: &Formulation,
    request: Request,
    record: &mut Vec<Attempt>,
) -> Option<(VerifiedSolution, Discrete)> {
    let request = Request { methods: Methods::Collocation, walk: None, ..request };
    let mut search = Search::new(formulation, Statement::AS_WRITTEN, request, record);
    // A pencil's rough forms are of the whole problem, and nothing keeps a path to one number of zeros.
    let has_pencil = search.has_pencil() || search.wanted_of_lowered().is_some();
    let has_core_form = search.zeros().is_none() && !(has_pencil && formulation.collocator().ok()?.has_decoupled());
    has_core_form.then(|| strategy::run(STRATEGY, &mut search))?;
    let is_refused = |best: &VerifiedSolution| {
        departure(search.context(), &best.profile).is_some_and(|seen| seen.is_refused(search.context()))
    };
    let best = search.solutions.first().filter(|best| !is_refused(best));
    best.cloned().zip(search.rough.take())
}
