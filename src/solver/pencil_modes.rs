//! The modes of any linear eigenvalue problem, from its pencil.

use std::sync::Arc;

use super::base_state::{self, Detail};
use super::collocator::Collocator;
use super::modal::Homogeneous;
use super::wanted_modes::{Found, Wanted, level_name, list_ends, rejected, too_few, unmet_normalisation};
use crate::language::model::{Eigenproblem, Side};
use crate::language::syntax::{Diagnostic, clip};
use crate::methods::collocation::{Budget, Bvp, MeshTolerance, solve_adaptively};
use crate::methods::pencil::{
    ClusterFunction, Clustered, Conditions, CountingOrder, Pencil, SpectrumSlicing, Window, with_size,
};
use crate::methods::settings::{EIGENVALUES, SEARCH};
use crate::numerics::Eigenvalue;
use crate::numerics::newton::IterationLimits;
use crate::solver::Failure;
use crate::symbolic::Symbol;
use crate::verify::candidate::{Breakdown, Context, Probes, Profile};
use crate::verify::{Checks, EigenpairVerifier, Mode, Shortfall, VerificationError, VerifiedSolution, brief};

const WEAKLY_BOUND: &str = "a weakly bound level may be missed; with `if` and `delta` in place of ranges and sides, the levels of one equation of second order are counted";

/// A search on the pencil of one problem.
pub struct PencilSearch<'a> {
    pub collocator: &'a Collocator,
    /// The problem that the pencil is of, if that is not the collocator's.
    pub homogeneous: Option<&'a Homogeneous>,
    pub eigenproblem: &'a Eigenproblem,
    pub inputs: &'a [f64],
    pub probes: &'a Probes,
}

/// A real eigenvalue of a pencil.
#[derive(Clone, Copy)]
struct Level<'a> {
    slicing: &'a SpectrumSlicing,
    window: &'a Window,
    number: usize,
    value: f64,
}

/// Why a level is not given.
enum Miss {
    Rejected(VerificationError),
    /// No multiple of its function meets the normalisation.
    Vanishing,
}

impl<'a> PencilSearch<'a> {
    fn context(&self) -> &Arc<Context> {
        &self.collocator.whole.context
    }

    fn pencil(&self) -> Result<Option<Pencil<'a>>, Failure> {
        let whole = &self.collocator.whole;
        let Some(homogeneous) = self.homogeneous else {
            return Ok(Pencil::new(whole.bvp(self.inputs), &whole.context.problem, self.eigenproblem));
        };
        let (problem, equations) = (&homogeneous.context.problem, homogeneous.equations(whole.equations.near)?);
        let mut pencil = Pencil::new(Bvp::new(equations, problem.frame(self.inputs)), problem, self.eigenproblem);
        pencil.iter_mut().for_each(|pencil| pencil.conditions = Conditions::MadeHomogeneous);
        Ok(pencil)
    }

    /// `E = 2`, or `E = 2 ± 3i`.
    fn named(&self, real: f64, imaginary: f64) -> String {
        let name = level_name(&self.context().problem.constants[self.eigenproblem.constant].name, self.eigenproblem);
        let pair = if imaginary > 0.0 { format!(" ± {}i", brief(imaginary)) } else { String::new() };
        format!("{name} = {}{pair}", brief(real))
    }

    /// The modes on one base solution. Remarks go to `notes`.
    pub fn modes(
        &self,
        budget: &mut Budget,
        base: Option<&Profile>,
        wanted: Wanted,
        notes: &mut Vec<String>,
    ) -> Result<Vec<Found>, Failure> {
        let (context, whole) = (self.context(), &self.collocator.whole);
        let (numbers, least) = wanted.numbers();
        let failed = |breakdown, number| rejected(context, &VerificationError::Breakdown(breakdown), number);
        let pencil = self.pencil()?.ok_or_else(|| failed(Breakdown::Singular, 0))?;
        let (mut solutions, mut levels, mut passed) = (Vec::new(), Vec::new(), Vec::new());
        let (mut next, mut count) = (*numbers.start(), numbers.end() + 1);
        let (mut excluded, mut first_excluded) = (0, None);
        // Each round looks further by as many levels as were passed over.
        let slicing = 'rounds: loop {
            budget.remaining = Budget::full(&whole.equations);
            let (unknowns, detail) = (
                (&self.eigenproblem.core[..], &self.eigenproblem.base[..]),
                Detail::FirstMesh(EIGENVALUES.first_intervals + count),
            );
            let first_mesh = with_size(
                base_state::on_mesh(whole, self.inputs, unknowns, base, detail).discrete,
                pencil.bvp.equations,
            );
            let slicing = SpectrumSlicing::take(&pencil, budget, first_mesh, count)
                .map_err(|breakdown| failed(breakdown, count - 1))?;
            let found = slicing.real_levels().count();
            if found + solutions.len() < next + least {
                return Err(first_excluded.unwrap_or_else(|| self.too_few(&slicing, count - 1)));
            }
            for (number, (level, window)) in Vec::from_iter(slicing.real_levels().enumerate().take(count).skip(next)) {
                budget.remaining = Budget::full(&whole.equations);
                let level = Level { slicing: &slicing, window, number, value: level };
                match self.verify(budget, &pencil, level, wanted, notes) {
                    Ok(mode) => {
                        solutions.push(mode);
                        levels.push(level.value);
                    }
                    Err(Miss::Vanishing) => passed.push((number, level.value)),
                    Err(Miss::Rejected(rejection))
                        if rejection.is_of_bound() && !matches!(wanted, Wanted::Numbered(_)) =>
                    {
                        first_excluded.get_or_insert_with(|| rejected(context, &rejection, number));
                        excluded += 1;
                    }
                    Err(Miss::Rejected(_)) if solutions.len() >= least => {
                        notes.push(list_ends(number));
                        break 'rounds slicing;
                    }
                    Err(Miss::Rejected(rejection)) => return Err(rejected(context, &rejection, number)),
                }
                if solutions.len() == numbers.clone().count() {
                    break 'rounds slicing;
                }
            }
            if found < count
                || passed.len() >= SEARCH.most_solutions
                || excluded >= SEARCH.most_solutions * SEARCH.long_job
            {
                break slicing;
            }
            (next, count) = (count, count + passed.len() + excluded);
        };
        if solutions.is_empty() {
            let unmet = || Failure::no_solution(self.unmet(passed.first().map_or(0, |first| first.0)));
            return Err(first_excluded.unwrap_or_else(unmet));
        }
        notes.extend(passed.first().map(|&(number, level)| {
            let others = if passed.len() > 1 { ", and so are others" } else { "" };
            let level = self.named(level, 0.0);
            format!("mode {number}, with {level}, is passed over{others}: no multiple of it was seen to meet the normalisation")
        }));
        let may_lack_level = solutions.len() < numbers.clone().count()
            && context.problem.is_layered()
            && context.problem.infinite_side().is_some();
        notes.extend(may_lack_level.then(|| WEAKLY_BOUND.to_owned()));
        self.remark_on_order(&pencil, &slicing, &levels, wanted, notes);
        let below_zero = slicing.below_zero().filter(|_| pencil.constant_at(-1.0).is_nan());
        let with_uncounted = |((solution, rough), level): (Found, f64)| match solution.mode {
            Some(mode) => {
                let uncounted = below_zero.or(slicing.complex_below(level).map(|pair| pair.real));
                (solution.numbered(Mode { uncounted, ..mode }), rough)
            }
            None => (solution, rough),
        };
        Ok(solutions.into_iter().zip(levels).map(with_uncounted).collect())
    }

    fn too_few(&self, slicing: &SpectrumSlicing, number: usize) -> Failure {
        let is_cut = self.context().problem.infinite_side().is_some();
        let which = if is_cut { "that do not move with the cut" } else { "that could be resolved" };
        let mut fault = match slicing.real_levels().count() {
            0 => Diagnostic::new(format!("mode {number} was not found: no real level was seen")),
            // Without Prüfer's angle, a level next to the continuum can be missed.
            found if is_cut && self.context().problem.is_layered() => {
                Diagnostic::new(format!("mode {number} was not found: only {found} of the real levels were seen"))
                    .help(WEAKLY_BOUND)
            }
            found => too_few(number, found, "real level"),
        };
        fault.notes.push(format!("only levels {which} count"));
        let pair = slicing.lowest_complex().map(|pair| self.named(pair.real, pair.imaginary));
        fault.helps.extend(pair.is_some().then(|| self.how_to_get_complex()));
        fault.notes.extend(pair.map(|pair| format!("there is a complex pair, {pair}")));
        Failure::no_solution(fault)
    }

    fn how_to_get_complex(&self) -> String {
        let name = clip(&self.context().problem.constants[self.eigenproblem.constant].name);
        format!("to get the complex ones, write `complex {name}` in place of `unknown {name}`")
    }

    fn unmet(&self, number: usize) -> Diagnostic {
        let problem = &self.homogeneous.map_or(self.context(), |homogeneous| &homogeneous.context).problem;
        unmet_normalisation(problem, self.eigenproblem, number)
    }

    /// What comes before these levels, or may, and is not counted.
    fn remark_on_order(
        &self,
        pencil: &Pencil,
        slicing: &SpectrumSlicing,
        levels: &[f64],
        wanted: Wanted,
        notes: &mut Vec<String>,
    ) {
        // A constant that is fitted to data has values that are not real too, and they mean nothing.
        let may_be_fitted = pencil.conditions == Conditions::MadeHomogeneous;
        if let Some(level) = slicing.below_zero().filter(|_| pencil.constant_at(-1.0).is_nan() && !may_be_fitted) {
            notes.push(format!(
                "levels below zero, such as {}, have no real eigenvalue and are not counted; they decide stability first; {}",
self.named(level, 0.0), self.how_to_get_complex()
            ));
        }
        let is_outward = slicing.order == CountingOrder::Outward;
        let is_fitted = is_outward && may_be_fitted;
        let with_pair = |&level: &f64| Some((brief(level), slicing.complex_below(level)?));
        if let Some((level, Eigenvalue { real, imaginary })) = levels.iter().find_map(with_pair).filter(|_| !is_fitted)
        {
            let pair = self.named(real, imaginary);
            let note = match is_outward {
                true => format!("a complex pair, {pair}, is nearer to zero than the real level {level}"),
                false => {
                    format!("a complex pair, {pair}, lies below the real level {level}; it decides stability first")
                }
            };
            notes.extend(
                (!notes.iter().any(|known| known.contains(&pair)))
                    .then(|| format!("{note}; {}", self.how_to_get_complex())),
            );
        }
        if matches!(wanted, Wanted::Numbered(_)) {
            return;
        } else if slicing.order == CountingOrder::FromZero(-1.0) {
            notes.push("the levels go on to both sides, so the one nearest to zero may not be the lowest".to_owned());
        }
        let is_whole_list = slicing.is_complete && slicing.real_levels().count() == levels.len();
        if is_outward && !is_whole_list {
            let is_other = |other: &f64| levels.iter().all(|level| brief(*level) != brief(*other));
            let next = slicing.real_levels().map(|entry| entry.0).find(is_other);
            let next = next.map_or_else(String::new, |level| format!("; another is {}", self.named(level, 0.0)));
            notes.push(format!(
                "the real levels are counted outward from zero, so the first may not be the lowest{next}"
            ));
        }
    }

    fn verify(
        &self,
        budget: &mut Budget,
        pencil: &Pencil,
        of_pencil: Level,
        wanted: Wanted,
        notes: &mut Vec<String>,
    ) -> Result<Found, Miss> {
        let Level { slicing, window, number, value: level } = of_pencil;
        let (context, gap, Window { spectrum, base, .. }) = (self.context(), slicing.gap(level), window);
        let written = self.collocator.whole.bvp(self.inputs);
        // Newton's method would end anywhere within the rounding of a defective eigenvalue.
        let scale = level.abs() + slicing.unit;
        let is_double = gap <= EIGENVALUES.coincident * scale;
        if is_double && let Some(solution) = self.defective(budget, pencil, of_pencil, notes) {
            return Ok((solution, None));
        }
        let rough = pencil.normalised(budget, spectrum, base, level).and_then(|guess| {
            let goal = MeshTolerance { may_coarsen: false, ..MeshTolerance::ROUGH };
            budget.within(budget.remaining / SEARCH.easy_divisor, |budget| {
                solve_adaptively(&written, budget, with_size(guess, written.equations), goal, IterationLimits::NEARBY)
            })
        });
        let slot = context.layout.slot(Symbol::Constant(self.eigenproblem.constant));
        let verified = rough.map_err(VerificationError::Breakdown).and_then(|(rough, _)| {
            let solution = self.collocator.verify_whole(budget, rough.clone(), self.inputs, self.probes)?;
            let is_same_level =
                (self.eigenproblem.level_of(solution.profile.end(Side::Left)[slot]) - level).abs() <= 0.25 * gap;
            let solution = solution.numbered(Mode::new(number, None));
            if is_same_level {
                Ok((solution, Some(rough)))
            } else {
                Err(VerificationError::Breakdown(Breakdown::Diverged))
            }
        });
        let shortfall = match verified {
            Ok(found) => return Ok(found),
            Err(rejection) if rejection.is_of_bound() => return Err(Miss::Rejected(rejection)),
            Err(_) if gap <= EIGENVALUES.clustered * scale => {
                if !is_double && let Some(solution) = self.defective(budget, pencil, of_pencil, notes) {
                    return Ok((solution, None));
                }
                Shortfall::Cluster
            }
            Err(_) if !matches!(wanted, Wanted::Numbered(_)) && pencil.misses_normalisation(spectrum, base, level) => {
                return Err(Miss::Vanishing);
            }
            // Only its function shows that a level of the homogeneous problem is one of the written problem.
            Err(rejection) if self.homogeneous.is_some() => return Err(Miss::Rejected(rejection)),
            Err(_) if pencil.has_zero_function_in(spectrum, base, level) => Shortfall::ZeroFunction,
            // Newton's method measures each derivative by its own size, and those of a flat mode are rounding.
            Err(VerificationError::Breakdown(Breakdown::Diverged)) if context.problem.infinite_side().is_none() => {
                Shortfall::Unsettled
            }
            Err(rejection) => return Err(Miss::Rejected(rejection)),
        };
        budget.remaining = Budget::full(&self.collocator.whole.equations);
        let verifier = EigenpairVerifier::new(&self.collocator.whole.verifier, self.eigenproblem.constant);
        let candidate =
            &mut Clustered::new(pencil, &written, budget, slicing, number, window, ClusterFunction::LeftOut);
        let solution =
            verifier.verify(candidate, number, self.probes, Checks::AgreementOnly).map_err(Miss::Rejected)?;
        Ok((solution.numbered(Mode::new(number, Some(shortfall))), None))
    }

    /// The level to half of its digits if it is defective, with its function if that can be verified.
    fn defective(
        &self,
        budget: &mut Budget,
        pencil: &Pencil,
        Level { slicing, window, number, .. }: Level,
        notes: &mut Vec<String>,
    ) -> Option<VerifiedSolution> {
        let (whole, constant) = (&self.collocator.whole, self.eigenproblem.constant);
        let (written, verifier) =
            (whole.bvp(self.inputs), EigenpairVerifier::new(&whole.verifier, constant).of_defective());
        let ways = [(ClusterFunction::Normalised, Checks::All), (ClusterFunction::LeftOut, Checks::AgreementOnly)];
        let solution = ways.into_iter().find_map(|(function, checks)| {
            budget.remaining = Budget::full(&whole.equations);
            let candidate = &mut Clustered::new(pencil, &written, budget, slicing, number, window, function);
            candidate.is_defective().then(|| verifier.verify(candidate, number, self.probes, checks).ok())?
        });
        budget.remaining = Budget::full(&whole.equations);
        let level = solution.as_ref()?.profile.end(Side::Left)[whole.context.layout.slot(Symbol::Constant(constant))];
        let level = self.named(self.eigenproblem.level_of(level), 0.0);
        let note = format!("{level} is a defective multiple eigenvalue, or nearly so, and has only half of its digits");
        notes.extend((!notes.contains(&note)).then_some(note));
        solution
    }
}
