//! Derivatives by parameters, as the solution of the linearised problem. That is verified together with the problem itself.

use std::sync::Arc;

use crate::language::model::{Query, Sensitivity, Side, Subject};
use crate::methods::collocation::{
    Budget, Discrete, Equations, FirstVariations, MeshTolerance, Partition, Refinement, Target, soften,
    solve_adaptively,
};
use crate::methods::settings::SEARCH;
use crate::numerics::integrate::Work;
use crate::numerics::newton::IterationLimits;
use crate::solver::collocator::Compiled;
use crate::verify::candidate::{Breakdown, Context, Options, Probes, Profile, UserProfile};
use crate::verify::{ACCEPTANCE, Value, VerificationError, VerifiedSolution, Verifier};

/// For each query, one value, or one for each place if it is of a column.
pub type Answers = Vec<Vec<Value>>;

pub struct Linearised {
    base: Compiled,
    whole: Compiled,
    /// Whether `FirstVariations` applies.
    is_triangular: bool,
    is_of_column: Vec<bool>,
}

impl Linearised {
    pub fn new(
        Sensitivity { base, whole, shares_jacobian }: Sensitivity,
        queries: &[Query],
        options: &Options,
    ) -> Option<Self> {
        let options = Options { tolerance: options.tolerance, iterate: true, ..Options::default() };
        let [base, whole] = [base, whole].map(|problem| Context::new(problem, options.clone(), None));
        let near = Equations::near_side(&base);
        let compiled =
            |context: Arc<Context>| Compiled::new(context.clone(), Arc::new(Verifier::new(context)), near).ok();
        let (base, whole) = (compiled(base)?, compiled(whole)?);
        let is_triangular = shares_jacobian && whole.equations.edges.outputs().is_empty();
        let is_of_column = queries.iter().map(|query| matches!(query.of, Subject::Column(_))).collect();
        Some(Self { base, whole, is_triangular, is_of_column })
    }

    /// A solution on a mesh, unless it is of another statement of the problem.
    pub fn rough_form(&self, profile: &Profile, inputs: &[f64]) -> Option<Discrete> {
        let (solved, own) = (&profile.context().problem, &self.base.context.problem);
        let is_alike = solved.jets() == own.jets()
            && solved.sought_constants().count() == own.sought_constants().count()
            && Side::BOTH.into_iter().all(|side| solved.end(side).is_free() == own.end(side).is_free());
        (is_alike && !profile.is_blank()).then(|| self.base.rough_form(profile, inputs))
    }

    /// At the solution that Newton's method reaches from `start`, which is given too. If that is to be a `known` one, it must be the same.
    pub fn solve(
        &self,
        inputs: &[f64],
        start: Discrete,
        known: Option<&Profile>,
        places: &[f64],
        work: &mut Work,
    ) -> Result<(Answers, Discrete), VerificationError> {
        let mut budget = Budget::default();
        budget.remaining = Budget::full(&self.base.equations) / if known.is_some() { 1 } else { SEARCH.easy_divisor };
        let outcome = self.verified(&mut budget, inputs, start, known.is_some(), places);
        *work += budget.work;
        let (solution, rough) = outcome?;
        if known
            .is_some_and(|known| !is_same(known, &solution.profile, &self.base.profile(&self.base.bvp(inputs), &rough)))
        {
            return Err(VerificationError::Breakdown(Breakdown::Diverged));
        }
        Ok((self.answers(&solution, places)?, rough))
    }

    fn verified(
        &self,
        budget: &mut Budget,
        inputs: &[f64],
        mut base: Discrete,
        is_solution: bool,
        places: &[f64],
    ) -> Result<(VerifiedSolution, Discrete), VerificationError> {
        let target = FirstVariations { base: self.base.bvp(inputs), whole: self.whole.bvp(inputs) };
        let partition = Partition { base: &self.base.equations, whole: &self.whole.equations, leading: 0 };
        let mut rough = || {
            if !is_solution {
                base = solve_adaptively(
                    &target.base,
                    budget,
                    base.clone(),
                    MeshTolerance::ROUGH,
                    IterationLimits::NEARBY,
                )?
                .0;
                base = self.base.shaped(&target.base, budget, base.clone())?;
            }
            let mut whole = partition.joined(&base, []);
            soften(&target.whole, &mut whole, base.softness);
            let solved: &dyn Target = if self.is_triangular { &target } else { &target.whole };
            let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
            Ok((solved, solved.solve(budget, whole, goal, IterationLimits::FROM_GUESS)?.0))
        };
        let (target, mut rough) = rough().map_err(VerificationError::Breakdown)?;
        let (base, probes) =
            (partition.base_of(&mut rough), if places.is_empty() { Probes::None } else { Probes::At(places.to_vec()) });
        let solution = self
            .whole
            .verifier
            .verify(&mut Refinement::new(target, budget, &self.whole.context.options, rough), &probes)?;
        Ok((solution, base))
    }

    fn answers(&self, solution: &VerifiedSolution, places: &[f64]) -> Result<Answers, VerificationError> {
        let (profile, mut numbers, mut columns) = (UserProfile::of(&solution.profile), solution.values.iter(), 1..);
        let rows = Vec::from_iter(places.iter().map(|&x| profile.at(x)));
        let mut of_column = || {
            let column = columns.next().unwrap_or_default();
            let numbers = rows.iter().map(|row| row.as_ref().map_or(f64::NAN, |row| row[column]));
            let size = numbers.clone().map(f64::abs).fold(0.0, f64::max).min(1.0);
            Vec::from_iter(
                numbers.map(|number| Value { number, uncertainty: solution.error_estimate * number.abs().max(size) }),
            )
        };
        let answer =
            |&is_of_column: &bool| if is_of_column { of_column() } else { Vec::from_iter(numbers.next().copied()) };
        let answers = Vec::from_iter(self.is_of_column.iter().map(answer));
        let is_at_corner = numbers.any(|switch| switch.number.abs() <= ACCEPTANCE.significant * switch.uncertainty);
        // 0·ln 0 is not a number, although the derivative that it stands in may be one.
        let is_undefined = answers
            .iter()
            .zip(&self.is_of_column)
            .any(|(answer, &is_of_column)| !is_of_column && answer[0].number.is_nan());
        match is_at_corner || is_undefined || !solution.has_full_accuracy() {
            true => Err(VerificationError::Unsettled("the derivative".to_owned(), 1.0)),
            false => Ok(answers),
        }
    }
}

/// Whether the `whole` solution, of which `base` is a rough form, goes with the known one.
fn is_same(known: &Profile, whole: &Profile, base: &Profile) -> bool {
    let constants = |profile: &'_ Profile| {
        let Context { problem, layout, .. } = profile.context();
        let first = layout.constants().start + problem.nominal_inputs().len();
        Vec::from_iter(profile.end(Side::Left)[first..].iter().copied().zip(profile.sizes()[first..].iter().copied()))
    };
    let largest = constants(known).into_iter().map(|(value, _)| value.abs()).fold(0.0, f64::max);
    let is_near = |((a, size), (b, _)): ((f64, f64), (f64, f64))| {
        (a - b).abs() <= ACCEPTANCE.rough * size.max(ACCEPTANCE.rough * largest).max(ACCEPTANCE.rough)
    };
    base.resembles(known, ACCEPTANCE.distinct) && constants(known).into_iter().zip(constants(whole)).all(is_near)
}
