//! Derivatives by parameters where the problem has no linearisation that collocation solves: at a step that moves, or at the edge of a
//! dead core. They are those of the polynomial through nine verified solutions, at p and p ± h/2ᵏ. h is halved while that gains digits.

use super::linearised::Answers;
use crate::language::model::{Derivative, Model, Query, Side, Subject, Variation};
use crate::language::syntax::{Diagnostic, clip};
use crate::numerics::integrate::Work;
use crate::solver::{Failure, Solved};
use crate::symmetry::Method;
use crate::verify::candidate::{Modes, Options, Probes, Profile, UserProfile};
use crate::verify::{ACCEPTANCE, Value, VerifiedSolution, brief, combined, differenced};

/// The first h, as a share of the parameter, or of 1 if that is zero.
const FIRST_STEP: f64 = 1.0 / 16.0;
/// The values of h that one polynomial uses, and the most that are tried.
const LEVELS: [usize; 2] = [4, 40];
/// A parameter that changes no value by this share may be next to zero. Its scale grows by this factor, up to that in all.
const FELT: f64 = 1e-3;
const WIDENING: [f64; 2] = [1024.0, 1e18];
/// After an h without a solution so many halvings are passed over, and this may happen so often.
const SKIPS: [usize; 2] = [4, 3];
/// Differences lose digits, so the solves are asked for these shares of the tolerance, the first that they can meet.
const TOLERANCES: [f64; 3] = [1e-3, 3e-2, 1.0];

/// The largest error of a derivative, as a share of itself or of its natural size.
const ROUGHEST: f64 = 1e-6;

/// A whole solve of a file, with whatever it asks for.
pub type Solve = fn(Model, Options, &Probes) -> Result<Solved, Failure>;

pub struct Differences<'a> {
    /// With the values of all parameters set.
    pub model: Model,
    pub options: &'a Options,
    pub solve: Solve,
    pub places: &'a [f64],
    pub work: &'a mut Work,
}

/// The solves that give one solution at other values of a parameter.
struct Branch {
    model: Model,
    options: Options,
    /// Its place among the solutions.
    index: usize,
}

/// The values of some queries as one parameter changes.
struct Line<'a> {
    branch: &'a Branch,
    parameter: &'a str,
    value: f64,
    /// What is written after the real part.
    imaginary: String,
    queries: &'a [Query],
    centre: Answers,
}

/// A power of two, so that the places are exact.
fn first_step(scale: f64) -> f64 {
    (FIRST_STEP * scale).log2().floor().exp2()
}

/// For solutions that need not look alike. The null function of a fold may have either sign, so its parameter tells it from others.
/// A slow tail may have another cut, so the finite end and the constants do.
fn is_determined_alike(first: &Profile, second: &Profile) -> bool {
    let [first, second] = [first, second].map(|profile| {
        let (problem, stride) = (&profile.context().problem, profile.nodes().stride);
        let sought = stride + problem.nominal_inputs().len()..profile.end(Side::Left).len();
        let (side, slots) = match profile.infinite_side() {
            _ if problem.variations > 0 => (Side::Left, vec![sought.start]),
            Some(side) => (side.other(), (0..stride).chain(sought).collect()),
            None => (Side::Left, Vec::new()),
        };
        Vec::from_iter(slots.into_iter().map(|slot| profile.end(side)[slot]))
    });
    let is_near = |(a, b): (&f64, &f64)| (a - b).abs() <= ACCEPTANCE.rough * a.abs();
    !first.is_empty() && first.len() == second.len() && first.iter().zip(&second).all(is_near)
}

fn all_pairs(first: &Answers, second: &Answers, holds: impl Fn(&Value, &Value) -> bool) -> bool {
    first.iter().flatten().zip(second.iter().flatten()).all(|(first, second)| holds(first, second))
}

impl Differences<'_> {
    /// Queries that can share their solves do.
    pub fn answers(&mut self, queries: &[Query], known: &VerifiedSolution) -> Result<Answers, Failure> {
        let key = |query: &Query| {
            (if let Subject::Operand(index) = query.of { Some(index) } else { None }, query.by.clone().map(|by| by.0))
        };
        let mut answers = vec![Vec::new(); queries.len()];
        let mut pending = Vec::new();
        for (at, query) in queries.iter().enumerate() {
            match self.of_formula(query, known)? {
                Some(value) => answers[at] = vec![value],
                None => pending.push(at),
            }
        }
        while let Some(&first) = pending.first() {
            let (operand, parameter) = key(&queries[first]);
            let shared = Vec::from_iter(pending.extract_if(.., |at| key(&queries[*at]) == key(&queries[first])));
            let own = Vec::from_iter(shared.iter().map(|&at| queries[at].clone()));
            let (branch, centre) = self.branch(operand, known)?;
            let centre = self.read(&centre, branch.index, &own);
            let found = match parameter {
                Some(parameter) => self.by_parameter(&branch, &parameter, &own, centre)?,
                None => centre,
            };
            shared.into_iter().zip(found).for_each(|(at, answer)| answers[at] = answer);
        }
        Ok(answers)
    }

    /// A report that holds derivatives, from its parts. Those are numbered anew each time that the file is lowered with other inputs.
    fn of_formula(&mut self, query: &Query, known: &VerifiedSolution) -> Result<Option<Value>, Failure> {
        let (Subject::Result(name), None, true) = (&query.of, &query.by, self.model.has_derivatives()) else {
            return Ok(None);
        };
        let (model, variation) = self.model.holding_optimum(Variation::default()).map_err(Failure::invalid)?;
        let problem = model.problem(&variation).map_err(|mut faults| Failure::invalid(faults.swap_remove(0)))?;
        let Some(formula) =
            problem.reports.iter().find(|report| report.name == *name).and_then(|report| report.formula)
        else {
            return Ok(None);
        };
        let indices = Derivative::held_by(&problem.graph, formula);
        let part =
            |&index: &usize| Query { of: Subject::Operand(index), by: problem.study.derivatives[index].by.clone() };
        let values = self.answers(&Vec::from_iter(indices.iter().map(part)), known)?.concat();
        Ok(Some(combined(&problem.graph, formula, &indices, &values)))
    }

    fn solved(&mut self, model: Model, options: &Options) -> Result<Solved, Failure> {
        let probes = if self.places.is_empty() { Probes::None } else { Probes::At(self.places.to_vec()) };
        (self.solve)(model, options.clone(), &probes).inspect(|solved| *self.work += solved.work)
    }

    fn branch(&mut self, operand: Option<usize>, known: &VerifiedSolution) -> Result<(Branch, Solved), Failure> {
        let model = operand.map_or_else(|| self.model.clone(), |index| self.model.reporting_operand(index));
        let is_listed = self.options.all || matches!(self.options.modes, Some(Modes::List(..)));
        let modes = known.mode.filter(|_| is_listed).map(|mode| Modes::One(mode.number)).or(self.options.modes);
        let is_known = |other: &VerifiedSolution| {
            let [a, b] = [known, other].map(|solution| &solution.profile);
            a.nodes().stride == b.nodes().stride
                && (a.is_blank() || a.resembles(b, ACCEPTANCE.rough) || is_determined_alike(a, b))
        };
        let mut failure = Failure::no_solution(Diagnostic::new("a new solve does not find this solution again"));
        for share in TOLERANCES {
            for all in [false, true] {
                let options = Options { tolerance: share * self.options.tolerance, all, modes, ..self.options.clone() };
                let Ok(solved) = self.solved(model.clone(), &options).map_err(|seen| failure = seen) else { break };
                match solved.solutions.iter().position(is_known) {
                    Some(index) => {
                        // A group that has led to nothing here is not searched again.
                        let method = Some(solved.method)
                            .filter(|&method| method == Method::Collocation && !all)
                            .or(options.method);
                        return Ok((Branch { model, options: Options { method, ..options }, index }, solved));
                    }
                    None if all => return Err(failure),
                    None => {}
                }
            }
        }
        Err(failure)
    }

    fn read(&self, solved: &Solved, index: usize, queries: &[Query]) -> Answers {
        const UNDEFINED: Value = Value { number: f64::NAN, uncertainty: 0.0 };
        let (solution, names) = (&solved.solutions[index], solved.verifier.names());
        let of = |query: &Query| match &query.of {
            Subject::Operand(_) => vec![solution.values[names.len() - 1]],
            Subject::Result(name) => {
                vec![names.iter().position(|known| known == name).map_or(UNDEFINED, |at| solution.values[at])]
            }
            Subject::Column(name) => {
                let (profile, column) = (
                    UserProfile::of(&solution.profile),
                    solved.verifier.context.columns().iter().position(|known| known == name),
                );
                let numbers = Vec::from_iter(
                    self.places
                        .iter()
                        .map(|&x| profile.at(x).zip(column).map_or(f64::NAN, |(row, column)| row[column])),
                );
                let size = numbers.iter().map(|number| number.abs()).fold(0.0, f64::max).min(1.0);
                numbers
                    .into_iter()
                    .map(|number| Value { number, uncertainty: solution.error_estimate * number.abs().max(size) })
                    .collect()
            }
        };
        queries.iter().map(of).collect()
    }

    /// The values of the queries where the parameter has changed by about `offset`, and by how much it has exactly.
    fn beside(&mut self, line: &Line, offset: f64) -> Result<(f64, Answers), Failure> {
        let (Line { branch, parameter, value, imaginary, queries, .. }, moved) = (line, line.value + offset);
        let mut model = branch.model.clone();
        model.set(parameter, &format!("{moved:e}{imaginary}")).map_err(Failure::invalid)?;
        let solved = self.solved(model, &branch.options)?;
        let lacking = || Failure::no_solution(Diagnostic::new("the solution is not found at values nearby"));
        (branch.index < solved.solutions.len())
            .then(|| (moved - value, self.read(&solved, branch.index, queries)))
            .ok_or_else(lacking)
    }

    /// Longer steps may gain digits, or may leave the neighbourhood. So they count only where they bear out the short ones.
    fn by_parameter(
        &mut self,
        branch: &Branch,
        parameter: &str,
        queries: &[Query],
        centre: Answers,
    ) -> Result<Answers, Failure> {
        let (real, imaginary) = branch.model.complex_constant(parameter).map_err(Failure::invalid)?;
        let (value, imaginary) =
            (real.to_f64(), imaginary.map_or_else(String::new, |part| format!(" + ({:e})*i", part.to_f64())));
        let line = Line { branch, parameter, value, imaginary, queries, centre };
        let own = if value == 0.0 { 1.0 } else { value.abs() };
        let (near, mut scale) = (self.settled(&line, own)?, own);
        let is_unfelt = |(_, there): (f64, Answers)| {
            all_pairs(&there, &line.centre, |there, here| {
                (there.number - here.number).abs() <= FELT * here.number.abs()
            })
        };
        while scale < own * WIDENING[1] && self.beside(&line, first_step(scale)).is_ok_and(is_unfelt) {
            scale *= WIDENING[0];
        }
        let bears_out = |wide: &Answers| {
            all_pairs(wide, &near, |wide, near| {
                (wide.number - near.number).abs() <= near.uncertainty && wide.uncertainty <= near.uncertainty
            })
        };
        let wide = (scale > own).then(|| self.settled(&line, scale).ok()).flatten().filter(bears_out);
        Ok(wide.unwrap_or(near))
    }

    fn settled(&mut self, line: &Line, scale: f64) -> Result<Answers, Failure> {
        let &Line { branch, parameter, value, queries, .. } = line;
        let (mut nodes, mut best, mut skips) = (vec![(0.0, line.centre.clone())], None::<(f64, Answers)>, 0);
        let mut levels = 0..LEVELS[1] as i32;
        while let Some(level) = levels.next() {
            let step = first_step(scale) * 0.5f64.powi(level);
            match self.beside(line, -step).and_then(|before| Ok([before, self.beside(line, step)?])) {
                Ok(pair) => nodes.extend(pair),
                Err(_) if best.is_some() => break,
                Err(failure) if skips == SKIPS[1] => {
                    return Err(failure.with_note(format!(
                        "this is beside {} = {}, where the derivative is taken",
                        clip(parameter),
                        brief(value)
                    )));
                }
                Err(_) => {
                    (skips, _, _) = (skips + 1, nodes.truncate(1), levels.nth(SKIPS[0] - 1));
                    continue;
                }
            }
            if nodes.len() > 2 * LEVELS[0] {
                let (answers, error) = derivatives(&nodes, queries, scale, branch.options.tolerance);
                // While h is too long for the polynomial, the error need not fall.
                let is_past_best = best.as_ref().is_some_and(|best| best.0 < ROUGHEST && error > best.0);
                best = best.filter(|best| best.0 <= error).or(Some((error, answers)));
                if is_past_best || error <= ACCEPTANCE.part * self.options.tolerance {
                    break;
                }
                nodes.drain(1..3);
            }
        }
        let unsettled =
            format!("its differences in {} do not settle, as at a corner, a jump or a fold", clip(parameter));
        best.filter(|best| best.0 <= ROUGHEST.max(self.options.promised_error()))
            .map(|best| best.1)
            .ok_or_else(|| Failure::no_solution(Diagnostic::new(unsettled)))
    }
}

/// With the largest error, as a share of the derivative or of its natural size: that of the value, over the parameter's `scale`.
fn derivatives(nodes: &[(f64, Answers)], queries: &[Query], scale: f64, tolerance: f64) -> (Answers, f64) {
    let mut nodes = Vec::from_iter(nodes);
    nodes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (places, mut worst) = (Vec::from_iter(nodes.iter().map(|node| node.0)), 0.0f64);
    let mut of = |index: usize, entry: usize| {
        let values = Vec::from_iter(nodes.iter().map(|node| node.1[index][entry]));
        let order = queries[index].by.as_ref().map_or(0, |by| by.1);
        let derivative = differenced(&places, &values, order);
        // A value that is zero has the size that its error shows.
        let size = values.iter().map(|value| value.number.abs().max(value.uncertainty / tolerance)).fold(0.0, f64::max)
            / scale.powi(order as i32);
        worst = worst.max(derivative.uncertainty / derivative.number.abs().max(size));
        derivative
    };
    let answers = Vec::from_iter(
        (0..queries.len()).map(|index| Vec::from_iter((0..nodes[0].1[index].len()).map(|entry| of(index, entry)))),
    );
    (answers, worst)
}
