//! Chooses the starting end and the group.

use super::action::affine_parts;
use super::ansatz::{Ansatz, ColumnKind};
use super::inspection::{GroupChoice, Inspection};
use super::start::DependentCondition;
use super::{Method, Plan, Start};
use crate::language::model::{Generator, Place, Problem, Side};
use crate::language::syntax::Span;
use crate::symbolic::{Jet, Normalizer, Sort, SparseRow, Symbol};

/// Where a solve may iterate, no polynomial generators are looked for to supply more missing values than this. The
/// search would cost more than the iteration, and so would the group.
const MAX_MISSING_FOR_LIE: usize = 4;

/// The ways to solve a problem in one integration, best first.
#[derive(Clone, Debug)]
pub struct Analysis {
    problem: Problem,
    choices: Vec<GroupChoice>,
}

/// Why there is no plan.
#[derive(Clone, Debug)]
pub enum AnalysisError {
    NoGroup,
    /// A `symmetry` line, and what is left over when it acts on an equation.
    WrongGenerator(Span, String),
    DependentCondition(DependentCondition),
}

impl Analysis {
    pub fn new(problem: &Problem, forced: Option<Method>, may_iterate: bool) -> Result<Self, AnalysisError> {
        if problem.is_layered() {
            return Err(AnalysisError::NoGroup);
        }
        let mut problem = problem.clone();
        let normalizer = &mut Normalizer::default();
        let starts = starts(&mut problem, normalizer).map_err(AnalysisError::DependentCondition)?;
        // A group moves the pieces of a folded domain together only if they are two, and mirror each other.
        if problem.view.as_ref().is_some_and(|view| view.sheets.len() > 2) {
            return Err(AnalysisError::NoGroup);
        }
        let given = given_ansatz(&mut problem, normalizer)?;
        let wanted =
            |methods: &[Method]| Vec::from_iter(methods.iter().copied().filter(|&m| forced.is_none_or(|f| f == m)));
        let search = |problem: &mut Problem, normalizer: &mut Normalizer, ansatz: Ansatz, methods: &[Method]| {
            let mut inspection = Inspection::new(problem, normalizer, ansatz);
            let found = starts.iter().filter_map(|start| inspection.first_choice(start, methods));
            found.collect::<Vec<_>>()
        };
        let (classical, lie) = (wanted(&Method::CLASSICAL), wanted(&[Method::Lie]));
        let mut choices = Vec::new();
        if !given.columns.is_empty() {
            let mut found = search(&mut problem, normalizer, given.clone(), &[Method::Lie]);
            found.iter_mut().for_each(|choice| {
                choice.method = forced.unwrap_or_else(|| method_of(&mut problem, normalizer, choice))
            });
            choices.extend(found.into_iter().filter(|_| !lie.is_empty()));
            if choices.is_empty() {
                problem.notes.push("the `symmetry` line holds for the equation, but was not what solved it".to_owned());
            }
        }
        let direct = starts.iter().find(|start| start.dimension() == 0).map(GroupChoice::direct);
        choices.extend(direct.clone().filter(|_| forced.is_none()));
        if choices.is_empty() && !classical.is_empty() {
            let ansatz = Ansatz::classical(&mut problem);
            choices = search(&mut problem, normalizer, ansatz, &classical);
            choices
                .order_by_key(|choice| (choice.method, !is_natural_start(&problem, choice.method, choice.start.side)));
        }
        let is_too_costly =
            may_iterate && forced.is_none() && starts.iter().all(|start| start.dimension() > MAX_MISSING_FOR_LIE);
        if choices.is_empty() && !lie.is_empty() && !is_too_costly {
            let mut ansatz = Ansatz::polynomial(&mut problem).unwrap_or_else(|| Ansatz::classical(&mut problem));
            ansatz.column_kinds.extend(given.column_kinds);
            ansatz.columns.extend(given.columns);
            choices = search(&mut problem, normalizer, ansatz, &lie);
            choices.order_by_key(|choice| choice.generators.len());
        }
        if let (Some(direct), true) = (direct, choices.is_empty()) {
            problem.notes.push("no value is missing, so no group is needed".to_owned());
            choices.push(direct);
        }
        if choices.is_empty() { Err(AnalysisError::NoGroup) } else { Ok(Self { problem, choices }) }
    }

    /// The error of an analysis that needs no group: conditions that clash.
    pub fn check_conditions(problem: &Problem) -> Result<(), AnalysisError> {
        starts(&mut problem.clone(), &mut Normalizer::default()).map(drop).map_err(AnalysisError::DependentCondition)
    }

    pub fn plan_count(&self) -> usize {
        self.choices.len()
    }

    pub fn plan(&self, index: usize) -> Plan {
        Plan::new(self.problem.clone(), self.choices[index].clone())
    }
}

/// The starting sets, a singular end first: only from there is the regular solution stable.
pub(super) fn starts(problem: &mut Problem, normalizer: &mut Normalizer) -> Result<Vec<Start>, DependentCondition> {
    let mut sides = Side::BOTH;
    sides.order_by_key(|&side| !problem.is_singular_at(side));
    // A far state that attracts, or that no condition names, cannot be a start.
    let is_start = |problem: &Problem, side: Side| {
        let imposed = problem.imposed_at(side).count();
        !problem.end(side).is_infinite() || imposed > 0 && imposed == problem.conditions_at(side).count()
    };
    Vec::from_iter(sides.into_iter().filter(|&side| is_start(problem, side)))
        .into_iter()
        .map(|side| Start::new(problem, normalizer, side))
        .collect()
}

/// The paper's choice: translation and spiral from the free end, scaling from the fixed one.
pub(super) fn is_natural_start(problem: &Problem, method: Method, side: Side) -> bool {
    matches!(problem.end(side).place, Place::Fixed(_)) == (method == Method::Scaling)
}

/// The generators of the `symmetry` lines, each verified by prolongation.
fn given_ansatz(problem: &mut Problem, normalizer: &mut Normalizer) -> Result<Ansatz, AnalysisError> {
    let mut all = Ansatz::default();
    for (generator, span) in problem.symmetries.clone() {
        let mut single = Ansatz::default();
        single.push(problem, ColumnKind::Other, &generator);
        let mut inspection = Inspection::new(problem, normalizer, single);
        if inspection.equations.null_space(1).is_empty() {
            return Err(AnalysisError::WrongGenerator(span, left_over(&mut inspection)));
        }
        all.push(problem, ColumnKind::Other, &generator);
    }
    Ok(all)
}

fn left_over(inspection: &mut Inspection) -> String {
    for function in 0..inspection.problem.functions.len() {
        let defect = inspection.defects(function, inspection.problem.functions[function].highest).remove(0);
        let problem = &mut *inspection.problem;
        let defect = inspection.normalizer.to_expr(&mut problem.graph, &defect);
        if !inspection.normalizer.vanishes(&mut problem.graph, defect) {
            let highest = Symbol::Jet(Jet { function, order: problem.functions[function].order });
            return format!("the equation for {} leaves {}", problem.name(highest), problem.show(defect));
        }
    }
    "it moves the place where `sign` jumps".to_owned()
}

/// The method that the user's generators amount to.
fn method_of(problem: &mut Problem, normalizer: &mut Normalizer, choice: &GroupChoice) -> Method {
    let classical = Ansatz::classical(problem);
    let mut weights = |generator: &Generator| -> Option<SparseRow> {
        let mut weights = SparseRow::new();
        for (column, kind) in classical.column_kinds.iter().enumerate() {
            let (ColumnKind::Shift(symbol) | ColumnKind::Scale(symbol)) = *kind else { continue };
            let (offset, slope) = affine_parts(problem, normalizer, generator.rate(symbol), symbol)?;
            weights.push((column, if *kind == ColumnKind::Shift(symbol) { offset } else { slope }));
        }
        weights.retain(|weight| !weight.1.is_zero());
        Some(weights)
    };
    let kinds =
        choice.generators.iter().map(|g| weights(g).map_or(Method::Lie, |weights| classical.classify(&weights)));
    kinds.max().unwrap_or(Method::Lie)
}

#[cfg(test)]
mod tests {
    use super::{Analysis, AnalysisError, Method};
    use crate::language::model::{Model, Variation};
    use crate::symbolic::{Jet, Symbol};

    const X: f64 = 2.0;
    const U: f64 = 3.0;

    fn analyse(text: &str) -> Result<Analysis, AnalysisError> {
        let problem = Model::parse(text.to_owned().into()).unwrap().problem(&Variation::default()).unwrap();
        Analysis::new(&problem, None, false)
    }

    /// The best plan's method, and the slope η/ξ of its only generator ξ·∂x + η·∂u at (X, U).
    fn group(text: &str) -> (Method, f64) {
        let plan = analyse(text).unwrap().plan(0);
        assert_eq!(plan.action.dimension(), 1);
        let mut frame = plan.problem.frame(&[]);
        frame[..2].copy_from_slice(&[X, U]);
        let rate = |symbol| plan.problem.evaluate(plan.action.generators[0].rate(symbol), &frame);
        (plan.method, rate(Symbol::Jet(Jet { function: 0, order: 0 })) / rate(Symbol::Variable))
    }

    #[test]
    fn blasius_has_a_scaling_group() {
        // x → x/λ, f → λ·f
        assert_eq!(group("f''' + f*f''/2 = 0; f(0) = 0; f'(0) = 0; f'(inf) = 1"), (Method::Scaling, -U / X));
    }

    #[test]
    fn bratu_has_a_spiral_group() {
        // x → λ·x, u → u − 2·ln λ
        assert_eq!(group("u'' + exp(u)/2 = 0; u'(0) = 0; u(1) = 0"), (Method::Spiral, -2.0 / X));
    }

    #[test]
    fn an_autonomous_equation_with_a_free_end_has_a_translation_group() {
        assert_eq!(group("free s\nu'' = 2*sinh(u); u(0) = 1; u(s) = 0; u'(s) = -1"), (Method::Translation, 0.0));
    }

    #[test]
    fn falkner_skan_has_no_group_that_fits() {
        let analysis = analyse("f''' + f*f'' + (1 - f'^2)/2 = 0; f(0) = 0; f'(0) = 0; f'(inf) = 1");
        assert!(matches!(analysis, Err(AnalysisError::NoGroup)));
    }
}
