//! The conditions that a joint has without their being written: whatever stands under a prime is continuous.
//!
//! For (k·u′)′ that is u and k·u′. An equation Σ cᵢ·Eᵢ′ + r = 0 has the flux Σ cᵢ·Eᵢ/c, with c the factor on the term of
//! the highest derivative, and the flux has the next lower one in the same way. Nothing is assumed of a function that a
//! condition names on a side of the joint. The two parts of a complex equation are divided together, by the complex factor.

use std::collections::BTreeSet;

use super::layer::{Layer, Layers};
use super::partition::functions_in;
use crate::language::model::part::{Part, derivative_name, pairs, whole_name};
use crate::language::model::primes::FluxTerm;
use crate::language::model::relations::Relation;
use crate::language::model::scope::Qualifier;
use crate::language::model::source::ModelSource;
use crate::language::model::statements::LoweredFile;
use crate::language::model::{PointId, Problem, Sample, Side};
use crate::language::syntax::{Diagnostic, Span, clip};
use crate::symbolic::{ComplexExpr, Expr, Graph, Jet, Normalizer, Sort, Symbol};

pub struct Joint {
    pub point: PointId,
    /// The user's functions that a condition names on one of its sides.
    pub named: BTreeSet<usize>,
    /// The spans of the conditions that hold a value there.
    pub conditions: Vec<Span>,
}

/// Joint k lies between the layers k and k + 1.
pub struct Joints {
    pub all: Vec<Joint>,
    /// The number of conditions that continuity has added.
    pub implied: usize,
}

/// A quantity under a prime, on one side.
#[derive(Clone, Copy)]
struct Flux {
    value: Expr,
    /// What multiplies its derivative in the equation.
    factor: Expr,
}

/// factor·under′
struct Term {
    symbol: Symbol,
    factor: ComplexExpr,
    under: Expr,
    /// It holds the equation's highest derivative.
    leads: bool,
}

impl Joints {
    pub fn new(problem: &mut Problem, layers: &Layers, lowered: &LoweredFile) -> Result<Self, Diagnostic> {
        let joint = |layer: &Layer| Joint { point: layer.ends[0], named: BTreeSet::new(), conditions: Vec::new() };
        let mut all = Vec::from_iter(layers.all[1..].iter().map(joint));
        for condition in lowered.relations.conditions.iter().filter(|_| layers.all.len() > 1) {
            for index in lowered.samples.held_by(&problem.graph, vec![condition.residual]) {
                let Sample::Point(place, of) = lowered.samples[index].0 else { continue };
                let point = problem.domain.find(place, &problem.graph);
                let Ok(at) = all.binary_search_by_key(&point, |joint| Some(joint.point)) else { continue };
                all[at].conditions.push(condition.span);
                all[at].conditions.dedup();
                let of = lowered.primes.regular(&mut problem.graph, of)?;
                let held = functions_in(&problem.graph, &[of]);
                all[at].named.extend(held.filter(|_| lowered.samples.side(index).is_some()));
            }
        }
        Ok(Self { all, implied: 0 })
    }

    /// Adds the conditions to those of the file. Derivatives that stand under a prime on one side only are continuous
    /// too, unless the file's own conditions leave no room for that among those that are `needed`.
    pub fn add_continuity(
        &mut self,
        source: ModelSource,
        problem: &mut Problem,
        layers: &Layers,
        lowered: &mut LoweredFile,
        needed: usize,
    ) -> Result<(), Diagnostic> {
        let [mut on_both_sides, mut on_one_side] = [Vec::new(), Vec::new()];
        let complex = pairs(source.vocabulary.functions.iter().map(|name| name.text.as_str()));
        for (joint, sides) in self.all.iter().zip(layers.all.array_windows()) {
            for function in (0..sides[0].orders.len()).filter(|function| !joint.named.contains(function)) {
                let Some((left, right)) = sides[0].orders[function].zip(sides[1].orders[function]) else { continue };
                let parts = complex.iter().find(|parts| parts.contains(&function));
                let pairs = fluxes(&mut problem.graph, sides, function, parts, [left, right])?;
                for (order, pair) in pairs.into_iter().enumerate() {
                    let list = if order < left.min(right) { &mut on_both_sides } else { &mut on_one_side };
                    if (1..left.min(right)).contains(&order) {
                        compare(source, problem, sides, Jet { function, order }, pair)?;
                    }
                    list.push((joint.point, pair));
                }
            }
        }
        let written = lowered.relations.conditions.len() + lowered.relations.bounded.len();
        if written + on_both_sides.len() + on_one_side.len() <= needed {
            on_both_sides.append(&mut on_one_side);
        }
        self.implied = on_both_sides.len();
        for (point, pair) in on_both_sides {
            let (place, span, graph) = (problem.domain[point].place, problem.domain[point].span, &mut problem.graph);
            let [left, right] = Side::BOTH.map(|side| {
                let sample = (Sample::Point(place, pair[side as usize].value), span);
                lowered.samples.add(graph, sample, Some(Qualifier::Side(side)))
            });
            lowered.relations.conditions.push(Relation { residual: graph.sub(right, left), span, part: None });
        }
        Ok(())
    }

    /// Whether the user's function may differ on the two sides of the joint at the left end of this layer.
    pub fn may_jump(&self, layer: usize, function: usize) -> bool {
        layer.checked_sub(1).is_some_and(|joint| self.all[joint].named.contains(&function))
    }
}

/// The equation of a function in one layer: both of its parts if the function is complex.
fn equation_of(layer: &Layer, function: usize, is_complex: bool) -> ComplexExpr {
    let span = layer.reduction.functions[function].span;
    let own = || layer.equations.iter().filter(|equation| equation.span == span);
    let imaginary = own().find(|equation| is_complex && equation.part == Some(Part::Imaginary));
    ComplexExpr {
        re: own().next().map_or(Expr::ZERO, |equation| equation.residual),
        im: imaginary.map(|equation| equation.residual),
    }
}

/// For each order below the higher of the two, the quantity on each side. A complex function is one of `parts`.
fn fluxes(
    graph: &mut Graph,
    sides: &[Layer; 2],
    function: usize,
    parts: Option<&[usize; 2]>,
    orders: [usize; 2],
) -> Result<Vec<[Flux; 2]>, Diagnostic> {
    let mut residuals = sides.each_ref().map(|layer| equation_of(layer, function, parts.is_some()));
    let (mut pairs, span) = (Vec::new(), sides[0].reduction.functions[function].span);
    for order in (0..orders[0].max(orders[1])).rev() {
        let plain = Flux { value: graph.jet(Jet { function, order }), factor: Expr::ONE };
        let jets = residuals.map(|residual| match parts.filter(|_| residual.im.is_some()) {
            Some(parts) => parts.map(|function| Jet { function, order }).to_vec(),
            None => vec![Jet { function, order }],
        });
        let terms = [0, 1].map(|side| {
            let terms = terms_of(graph, &sides[side], residuals[side], &jets[side], span);
            terms.filter(|_| order < orders[side]).and_then(|terms| relative_to_leader(graph, terms, jets[side].len()))
        });
        let mut pair = [plain; 2];
        for side in (0..2).filter(|&side| order < orders[side]) {
            residuals[side] = match &terms[side] {
                Some((factor, own)) => {
                    pair[side].factor = factor.as_real().unwrap_or_else(|| factor.modulus(graph));
                    sum_of(graph, own, terms[1 - side].as_ref().map_or(&[][..], |(_, others)| others))
                }
                None => ComplexExpr { re: graph.jet(jets[side][0]), im: jets[side].get(1).map(|&jet| graph.jet(jet)) },
            };
            let own = residuals[side].both()[usize::from(jets[side][0].function != function)];
            pair[side].value = sides[side].primes.regular(graph, own)?;
        }
        for side in (0..2).filter(|&side| order >= orders[side]) {
            if sides[side].lacks(graph, &[pair[1 - side].value]).is_none() {
                pair[side] = pair[1 - side];
            } else {
                pair = [plain; 2];
            }
        }
        pairs.push(pair);
    }
    pairs.reverse();
    Ok(pairs)
}

/// The brackets under a prime, and the derivatives of `jets`. An equation that is not linear in them has no flux.
fn terms_of(graph: &mut Graph, layer: &Layer, equation: ComplexExpr, jets: &[Jet], span: Span) -> Option<Vec<Term>> {
    let (tops, mut terms) = (Vec::from_iter(jets.iter().map(|jet| jet.next())), Vec::<Term>::new());
    for (part, residual) in Part::BOTH.into_iter().zip(equation.parts()) {
        for term in layer.primes.flux_terms(graph, residual, &tops, span).ok()? {
            let FluxTerm { symbol, factor, under, leads, .. } = term;
            match (part, terms.iter_mut().find(|known| known.symbol == symbol)) {
                (Part::Real, _) => terms.push(Term { symbol, factor: factor.into(), under, leads }),
                (Part::Imaginary, Some(known)) => known.factor.im = Some(factor),
                (Part::Imaginary, None) => {
                    terms.push(Term { symbol, factor: ComplexExpr::new(Expr::ZERO, factor), under, leads })
                }
            }
        }
    }
    terms.order_by_key(|term| term.symbol);
    Some(terms)
}

/// The factor on the term of the highest derivative, and the terms divided by it. A complex bracket is `parts` terms, of
/// which the real one comes first.
fn relative_to_leader(graph: &mut Graph, mut terms: Vec<Term>, parts: usize) -> Option<(ComplexExpr, Vec<Term>)> {
    let leader = terms.iter().filter(|term| term.leads).nth_back(parts - 1)?.factor;
    let turned = leader.times(graph, ComplexExpr::I);
    for term in &mut terms {
        term.factor = match term.factor.both() {
            same if same == leader.both() => ComplexExpr::ONE,
            same if same == turned.both() => ComplexExpr::I,
            _ => term.factor.over(graph, leader),
        };
    }
    Some((leader, terms))
}

/// A bracket of plain values that the other side has too is continuous by itself. Under another factor, as (v·c)′ is
/// beside D₁·c″ and D₂·c″, it would put a jump into the rest.
fn sum_of(graph: &mut Graph, terms: &[Term], others: &[Term]) -> ComplexExpr {
    let is_apart = |term: &Term| {
        let has_slope =
            graph.symbols(&[term.under]).iter().any(|symbol| matches!(symbol, Symbol::Jet(jet) if jet.order > 0));
        !term.leads && !has_slope && others.iter().any(|other| other.under == term.under && other.factor != term.factor)
    };
    let kept = Vec::from_iter(terms.iter().filter(|term| !is_apart(term)));
    let products = Vec::from_iter(kept.into_iter().map(|term| term.factor.times(graph, term.under.into())));
    ComplexExpr::sum(graph, &products)
}

/// Refuses two quantities that are hardly meant to be equal, and notes a slope that a flux was perhaps meant for.
fn compare(
    source: ModelSource,
    problem: &mut Problem,
    sides: &[Layer; 2],
    jet: Jet,
    pair: [Flux; 2],
) -> Result<(), Diagnostic> {
    let (point, graph) = (&problem.domain[sides[0].ends[1]], &mut problem.graph);
    let (plain, position) = (graph.jet(jet), point.place.position(graph).unwrap_or(Expr::ZERO));
    let slopes = pair.map(|flux| graph.partial(flux.value, Symbol::Jet(jet)));
    let [there, factors] = [slopes, pair.map(|flux| flux.factor)]
        .map(|both| both.map(|expr| graph.replace(expr, Symbol::Variable, position)));
    let (name, label) = (clip(whole_name(&source.vocabulary.functions[jet.function].text)), clip(&point.label));
    let derivative = derivative_name(&name, jet.order);
    let change = graph.sub(there[0], there[1]);
    if change == Expr::ZERO || graph.value(change).is_none() && Normalizer::default().vanishes(graph, change) {
        let sizes = factors.map(|factor| graph.value(factor).map(f64::abs));
        let note = format!(
            "`{derivative}` is continuous at {label}, where a factor outside the prime changes; for a continuous flux, write `(k*{derivative})'`"
        );
        let is_noted = problem.notes.iter().any(|known| known.starts_with(&format!("`{derivative}` is continuous")));
        let is_last = sides.iter().all(|layer| layer.reduction.functions[jet.function].order == jet.order + 1);
        problem.notes.extend((matches!(sizes, [Some(a), Some(b)] if a != b) && is_last && !is_noted).then_some(note));
        return Ok(());
    }
    let is_opposite = matches!(there.map(|slope| graph.value(slope)), [Some(a), Some(b)] if (a < 0.0) != (b < 0.0));
    // Beside a plain u″, (k·u′)′ is a change of k from 1. Neither k·u″ nor the r² of a sphere can be read so.
    let is_unlike = (0..2).any(|side| {
        let is_unit = graph.value(pair[side].factor).is_some_and(|factor| factor.abs() == 1.0);
        pair[side].value == plain && (!is_unit || graph.holds(slopes[1 - side], Symbol::Variable))
    });
    if !is_opposite && !is_unlike {
        return Ok(());
    }
    let [first, second] = sides.each_ref().map(|layer| layer.reduction.functions[jet.function].span);
    Err(Diagnostic::at(second, format!("what is continuous at {label} has two readings: `{derivative}`, or its flux"))
        .label(first, "this equation has it in another form")
        .help(format!(
            "write the flux alike in both, as in `(k*{derivative})'`; or write the conditions there, with `{name}({label}-)` and `{name}({label}+)`"
        )))
}
