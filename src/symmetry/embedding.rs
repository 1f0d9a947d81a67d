//! The iterative transformation method's extended problem: a new parameter h scales along with
//! the variables, and a power of it multiplies whatever would otherwise break the scaling.
//!
//! If each coordinate z scales as h^w(z)·z, then u⁽ⁿ⁾ = F(z) becomes u⁽ⁿ⁾ = h^w(u⁽ⁿ⁾)·F(h^−w·z). That is invariant, and
//! is the original at h = 1. See Fazio, "A novel approach to the numerical solution of boundary value problems on
//! infinite intervals", SIAM Journal on Numerical Analysis, 1996.

use super::action::stretched;
use super::analysis::starts;
use super::ansatz::{Ansatz, ColumnKind};
use super::inspection::Inspection;
use super::{Start, boundary};
use crate::language::model::{Constant, Place, Problem, Role};
use crate::symbolic::{Echelon, Exact, Expr, Jet, Normalizer, SparseRow, Symbol};

const MAX_TERMS: usize = 200;

#[derive(Clone, Debug)]
pub struct Embedding {
    /// The problem with h as its last constant. At h = 1 it is the original.
    pub extended: Problem,
    pub start: Start,
    /// The one missing value, which scales as h does.
    pub missing: Symbol,
    /// The starting frame of the extended problem, in terms of the missing value and h.
    pub initial: Vec<Expr>,
    /// The group element that takes h to 1, for each slot of the original frame.
    pub back: Vec<Expr>,
    /// The power of h with which the variable scales.
    pub stretch: f64,
    /// The conditions of the other end, without its position.
    pub matching: Vec<Expr>,
}

impl Embedding {
    /// Fails with the fewest values missing at a fixed end.
    pub fn new(original: &Problem) -> Result<Self, usize> {
        let mut problem = original.clone();
        let normalizer = &mut Normalizer::default();
        let mut starts = starts(&mut problem, normalizer).unwrap_or_default();
        starts.retain(|start| matches!(problem.end(start.side).place, Place::Fixed(_)));
        let fewest = starts.iter().map(|start| start.open.len()).min().unwrap_or(2);
        let start =
            starts.into_iter().find(|start| start.open.len() == 1 && start.implicit.is_empty()).ok_or(fewest)?;
        let Place::Fixed(origin) = problem.end(start.side).place else { return Err(fewest) };
        let origin = problem.graph.value(origin).and_then(Exact::from_f64).unwrap_or(Exact::ZERO);
        let missing = start.open[0];
        let weights = weights(&mut problem, normalizer, missing);
        let far = boundary::constraints(&mut problem, start.side.other());
        let matching = far.iter().skip(usize::from(matches!(problem.end(start.side.other()).place, Place::Fixed(_))));
        let matching = matching.map(|constraint| constraint.residual).collect();

        let (layout, symbols) = (problem.layout(), problem.frame_symbols());
        let h = problem.graph.symbol(Symbol::Constant(problem.constants.len()));
        problem.constants.push(Constant { name: "h".to_owned(), role: Role::Input(1.0) });
        let scaled = |problem: &mut Problem, sign: i64| {
            let image = |(&symbol, weight): (&Symbol, &Exact)| {
                let factor = problem.graph.raise(h, &(weight * &Exact::integer(sign)));
                let centre = if symbol == Symbol::Variable && !weight.is_zero() { &origin } else { &Exact::ZERO };
                stretched(&mut problem.graph, symbol, centre, factor)
            };
            symbols.iter().zip(&weights).map(image).collect::<Vec<_>>()
        };
        let (back, forth) = (scaled(&mut problem, -1), scaled(&mut problem, 1));
        let pull = |problem: &mut Problem, expr, images: &[Expr]| {
            problem.graph.substitute(expr, |_, symbol| images.get(layout.slot(symbol)).copied())
        };
        let mut initial = Vec::new();
        for &image in &forth {
            let on_start = start.restrict(&mut problem, image);
            let extended = pull(&mut problem, on_start, &back);
            initial.push(normalizer.simplify(&mut problem.graph, extended));
        }
        for function in 0..problem.functions.len() {
            let last = layout.slot(Symbol::Jet(Jet { function, order: problem.functions[function].order - 1 }));
            let factor = problem.graph.raise(h, &(&weights[last] - &weights[0]));
            let highest = problem.functions[function].highest;
            let pulled = pull(&mut problem, highest, &back);
            let highest = problem.graph.mul(factor, pulled);
            problem.functions[function].highest = normalizer.simplify(&mut problem.graph, highest);
        }
        Ok(Self { extended: problem, start, missing, initial, back, stretch: weights[0].to_f64(), matching })
    }
}

/// The weight of each slot under a scaling that moves the missing value with weight 1 and
/// leaves as many terms as it can without h, the most nonlinear first.
fn weights(problem: &mut Problem, normalizer: &mut Normalizer, missing: Symbol) -> Vec<Exact> {
    let ansatz = Ansatz::classical(problem);
    let mut inspection = Inspection::new(problem, normalizer, ansatz);
    let column_kinds = inspection.ansatz.column_kinds.clone();
    let weight = |member: &SparseRow, symbol: Symbol| {
        let base_weight = |symbol| {
            member.iter().find(|w| column_kinds[w.0] == ColumnKind::Scale(symbol)).map_or(Exact::ZERO, |w| w.1.clone())
        };
        match symbol {
            Symbol::Jet(jet) => {
                &base_weight(Symbol::Jet(Jet { order: 0, ..jet }))
                    - &(&Exact::integer(jet.order as i64) * &base_weight(Symbol::Variable))
            }
            _ => base_weight(symbol),
        }
    };
    let moving =
        |system: &Echelon| system.null_space(column_kinds.len()).into_iter().find(|m| !weight(m, missing).is_zero());
    let mut system = Echelon::default();
    (0..column_kinds.len())
        .filter(|&at| matches!(column_kinds[at], ColumnKind::Shift(_) | ColumnKind::Rotation))
        .for_each(|at| system.force_zero(at));
    for function in 0..inspection.problem.functions.len() {
        let highest = inspection.problem.functions[function].highest;
        for term in inspection.normalizer.of(&mut inspection.problem.graph, highest).terms().iter().take(MAX_TERMS) {
            let term = inspection.normalizer.to_expr(&mut inspection.problem.graph, term);
            let defects = inspection.defects(function, term);
            let mut narrower = system.clone();
            inspection.normalizer.linear_constraints(defects).iter().for_each(|row| narrower.insert(row));
            if moving(&narrower).is_some() {
                system = narrower;
            }
        }
    }
    let member = moving(&system).unwrap_or_default();
    let unit = Some(weight(&member, missing)).filter(|unit| !unit.is_zero()).unwrap_or(Exact::ONE);
    inspection.problem.frame_symbols().into_iter().map(|symbol| &weight(&member, symbol) / &unit).collect()
}
