//! Recognises a linear eigenvalue problem whose eigenvalues are looked for in the complex plane: one that is complex, or
//! whose modes are put in order by an expression. `eigenproblem` explains the core, the base and the decoupled unknowns.
//!
//! A condition on the eigenvalue itself, such as `im(c) = 0`, makes it a *neutral* problem, which fixes one more real
//! constant. That constant is *held* at a trial value while the spectrum is computed.

use num_complex::Complex64;

use crate::language::model::eigenproblem::{Incidence, LinearPart, first_multiplied, holds, order};
use crate::language::model::{Condition, Force, Layout, Part, Problem, Role, Shape, Side, Unknown};
use crate::symbolic::{Expr, Normalizer, Sort, Symbol};

#[derive(Clone, Debug)]
pub struct SpectralProblem {
    /// The constants that are the real part of the eigenvalue, and its imaginary part unless it is real.
    pub real: usize,
    pub imaginary: Option<usize>,
    /// The first function that it multiplies, or the real part of that.
    pub function: usize,
    pub core: Vec<Unknown>,
    pub is_core_complex: bool,
    pub decoupled: Vec<Unknown>,
    /// With the held constants.
    pub base: Vec<Unknown>,
    pub held: Vec<usize>,
    /// Conditions, by index: those of the core, those that set its size and phase, and those on the eigenvalue.
    pub homogeneous: Vec<usize>,
    pub normalisations: Vec<usize>,
    pub neutrality: Vec<usize>,
}

impl SpectralProblem {
    pub fn of(problem: &Problem) -> Option<Self> {
        (problem.variations == 0).then_some(())?;
        (problem.has_unknown() && (problem.order.is_some() || !problem.complex_functions().is_empty())).then_some(())?;
        let (problem, pairs) = (&mut problem.clone(), problem.complex_constants());
        let is_unknown = |&index: &usize| problem.constants[index].role == Role::Unknown;
        let real =
            (0..problem.constants.len()).filter(|index| is_unknown(index) && !pairs.as_flattened().contains(index));
        let complex = pairs.iter().filter(|pair| is_unknown(&pair[0])).map(|pair| (pair[0], Some(pair[1])));
        let mut candidates = Vec::from_iter(complex.chain(real.map(|index| (index, None))));
        // Of two real unknowns, such as a wave speed and a Reynolds number, the eigenvalue is one that enters as a polynomial.
        let is_ordered =
            |index| problem.order.as_ref().is_some_and(|order| problem.graph.holds(order.key, Symbol::Constant(index)));
        let degree = |index| problem.graph.class_in(&problem.highest_derivatives(), &[Symbol::Constant(index)]);
        candidates.order_by_key(|&(real, imaginary)| {
            (imaginary.is_none(), !is_ordered(imaginary.unwrap_or(real)), imaginary.is_none().then(|| degree(real)))
        });
        let incidence = Incidence::of(problem);
        candidates.into_iter().find_map(|(real, imaginary)| Self::with(problem, &incidence, real, imaginary))
    }

    fn with(problem: &mut Problem, incidence: &Incidence, real: usize, imaginary: Option<usize>) -> Option<Self> {
        let eigenvalue = Vec::from_iter([real].into_iter().chain(imaginary).map(Unknown::Constant));
        let is_part = |problem: &Problem, unknown: &Unknown| Part::split(unknown.name(problem)).is_some();
        let constants = Vec::from_iter(problem.sought_constants().map(Unknown::Constant));
        let is_complex = holds_complex(problem, &incidence.driven_by(eigenvalue[0]));
        // A real constant cannot be an amplitude of a complex mode.
        let untied = constants.iter().filter(|constant| is_complex && !is_part(problem, constant)).chain(&eigenvalue);
        let untied = Vec::from_iter(untied.copied());
        let mut linear = LinearPart::of(problem, &mut Normalizer::default(), incidence, &eigenvalue, &untied)?;
        if is_complex {
            set_phase_condition_apart(problem, &mut linear);
        }
        let count = linear.normalisations(problem).filter(|&count| count <= 1 + usize::from(is_complex))?;
        let (group, LinearPart { core, decoupled, homogeneous, others }) = (linear.group(), linear);
        let is_uniform = core.iter().all(|unknown| is_part(problem, unknown) == is_complex);
        ((is_complex || problem.order.is_some()) && is_uniform && homogeneous.len() >= order(problem, &core))
            .then_some(())?;
        let normalisations = normalisations(problem, others, count);

        let conditions = &incidence.conditions;
        let rest = (0..conditions.len())
            .filter(|&index| problem.conditions[index].force == Force::Imposed && !holds(&group, &conditions[index]));
        let (neutrality, of_base): (Vec<_>, Vec<_>) = rest.partition(|&index| holds(&eigenvalue, &conditions[index]));
        let functions =
            (0..problem.functions.len()).map(Unknown::Function).filter(|function| !group.contains(function));
        let functions = Vec::from_iter(functions);
        let is_used = |constant: &Unknown| {
            let equations =
                functions.iter().filter_map(|function| function.function()).map(|index| &incidence.equations[index]);
            equations.chain(of_base.iter().map(|&index| &conditions[index])).any(|held| held.contains(constant))
        };
        let role = |constant: &Unknown| constant.constant().map(|index| problem.constants[index].role);
        let is_of_base = |constant: &Unknown| {
            !group.contains(constant)
                && !eigenvalue.contains(constant)
                && (role(constant) != Some(Role::Damping) || is_used(constant))
        };
        let base = Vec::from_iter(functions.iter().copied().chain(constants.into_iter().filter(is_of_base)));
        let mut open = Vec::from_iter(
            base.iter()
                .rev()
                .copied()
                .filter(|constant| matches!(role(constant), Some(Role::Unknown | Role::Position))),
        );
        open.order_by_key(is_used);
        let missing = order(problem, &base).saturating_sub(of_base.len());
        let held = Vec::from_iter(open.into_iter().take(missing).filter_map(Unknown::constant));
        (!functions.is_empty() || held.len() == base.len()).then_some(())?;

        let functions = Vec::from_iter(core.iter().filter_map(|unknown| unknown.function()));
        let highest = Vec::from_iter(functions.iter().map(|&index| problem.functions[index].highest));
        let slopes =
            Vec::from_iter(highest.into_iter().map(|rate| problem.graph.partial(rate, Symbol::Constant(real))));
        let function = first_multiplied(problem, &functions, &slopes)?;
        let function =
            problem.complex_functions().into_iter().find(|pair| pair[1] == function).map_or(function, |pair| pair[0]);
        Some(Self {
            real,
            imaginary,
            function,
            core,
            is_core_complex: is_complex,
            decoupled,
            base,
            held,
            homogeneous,
            normalisations,
            neutrality,
        })
    }

    pub fn eigenvalue(&self) -> impl Iterator<Item = usize> {
        [self.real].into_iter().chain(self.imaginary)
    }

    pub fn eigenvalue_in(&self, layout: &Layout, frame: &[f64]) -> Complex64 {
        let part = |index| frame[layout.slot(Symbol::Constant(index))];
        Complex64::new(part(self.real), self.imaginary.map_or(0.0, part))
    }

    pub fn is_neutral(&self) -> bool {
        !self.held.is_empty()
    }

    /// Whether the base solution, or the domain, depends on this constant.
    pub fn moves_base(&self, problem: &Problem, constant: usize) -> bool {
        let (incidence, constant) = (Incidence::of(problem), Unknown::Constant(constant));
        let functions = Vec::from_iter(self.base.iter().copied().filter(|unknown| unknown.function().is_some()));
        let equations =
            functions.iter().filter_map(|function| function.function()).map(|index| &incidence.equations[index]);
        let conditions = incidence.conditions.iter().filter(|held| holds(&functions, held) && !holds(&self.core, held));
        let moves_end = !functions.is_empty() && problem.domain.points().any(|point| constant.is_position_of(point));
        moves_end || equations.chain(conditions).any(|held| held.contains(&constant))
    }

    /// The real and the imaginary part of the user's guess for the eigenvalue.
    pub fn guess(&self, problem: &Problem) -> Option<[Expr; 2]> {
        let [real, imaginary] = [Some(self.real), self.imaginary].map(|index| problem.guess_for(index?));
        real.or(imaginary).map(|_| [real, imaginary].map(|part| part.unwrap_or(Expr::ZERO)))
    }

    /// The problem of the base solution alone, if that has a function. Each held constant has its guessed value, or else 1.
    pub fn base_alone(&self, whole: &Problem) -> Option<Problem> {
        self.base.iter().any(|unknown| unknown.function().is_some()).then_some(())?;
        let mut problem = whole.clone();
        for &index in &self.held {
            let (constant, value) =
                (problem.graph.symbol(Symbol::Constant(index)), whole.guess_for(index).unwrap_or(Expr::ONE));
            let residual = problem.graph.sub(constant, value);
            problem.conditions.push(Condition::new(
                residual,
                whole.domain.end(Side::Right),
                whole.span_at(Side::Right),
            ));
        }

        Shape { core: self.base.clone(), is_linear: false, eigenvalue: None }.core_alone(&problem)
    }
}

fn holds_complex(problem: &Problem, unknowns: &[Unknown]) -> bool {
    unknowns.iter().any(|unknown| Part::split(unknown.name(problem)).is_some())
}

/// `im(u(0)) = 0` is homogeneous too, but stands without its other part.
fn set_phase_condition_apart(problem: &Problem, linear: &mut LinearPart) {
    let span = |index: usize| problem.conditions[index].span;
    let is_single =
        |&index: &usize| linear.homogeneous.iter().filter(|&&other| span(other) == span(index)).count() % 2 == 1;
    if let Some(single) = linear.homogeneous.iter().rposition(is_single) {
        linear.others.push(linear.homogeneous.remove(single));
    }
}

/// So many of the `others`. Those that are left start the running integrals, and join their pieces.
fn normalisations(problem: &Problem, mut others: Vec<usize>, count: usize) -> Vec<usize> {
    let is_of_integral =
        |symbol: &Symbol| matches!(symbol, Symbol::Jet(jet) if problem.functions[jet.function].is_running_integral());
    let frame = problem.frame(&problem.nominal_inputs());
    others.order_by_key(|&index| {
        let Condition { residual, span, .. } = problem.conditions[index];
        let integrals = problem.graph.symbols(&[residual]).into_iter().filter(is_of_integral).count();
        // Both parts of a complex normalisation stand together, although one of them may be homogeneous.
        let has_size = |other: &Condition| {
            other.at == problem.conditions[index].at
                && other.span == span
                && problem.evaluate(other.residual, &frame) != 0.0
        };
        (
            problem.evaluate(residual, &frame) == 0.0,
            integrals > 0,
            !problem.conditions.iter().any(has_size),
            integrals > 1,
            integrals > 0 && problem.conditions[index].at == problem.domain.end(Side::Left),
        )
    });
    others.truncate(count);
    others
}
