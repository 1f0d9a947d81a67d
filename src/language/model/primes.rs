//! Derivatives of expressions with steps. An expression that an equation differentiates is taken to be continuous.
//!
//! Where the chain rule would meet a step, an equation Σ cᵢ·Eᵢ′ + r = 0 is put in conservation form instead:
//!
//! ```text
//!   p = Σ cᵢ·Eᵢ,      p′ = Σ cᵢ′·Eᵢ − r
//! ```
//!
//! The flux p is a new function, and so is continuous. That covers (k·u′)′, where p = k·u′, and u″ = P·δ(x − a), where
//! p = u′ − P·H(x − a). A higher derivative is reduced one order at a time.

use super::limits::{MAX_NODES, too_large};
use super::part::{Part, derivative_name, name_of, whole_name};
use super::relations::Relation;
use super::scope::Primed;
use super::source::ModelSource;
use super::steps::JumpTrials;
use super::{Place, Problem, Side, switch};
use crate::language::syntax::{Diagnostic, Name, Span};
use crate::symbolic::{Binary, Expr, Graph, Jet, Node, Normalizer, Symbol};

#[derive(Clone)]
pub struct Primes(pub Vec<Primed>);

/// The equations with their fluxes.
#[derive(Default)]
pub struct Conserved {
    pub equations: Vec<Relation>,
    pub fluxes: Vec<Name>,
    /// Each cᵢ, which has a meaning only if it is continuous.
    pub factors: Vec<Relation>,
}

pub fn meaningless(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this multiplies a point source by something that jumps there, which has no meaning")
        .help("put the whole flux under the prime, as in `(k*u')'`, and multiply a `delta` only by what is continuous")
}

impl Primes {
    pub fn held(graph: &Graph, roots: &[Expr]) -> Vec<(usize, usize)> {
        graph.symbols(roots).into_iter().filter_map(Primed::of_symbol).collect()
    }

    /// Applies the chain rule to the derivatives that `is_plain` picks by index and order. `seen` gets what is
    /// differentiated.
    fn expand(
        &self,
        graph: &mut Graph,
        mut expr: Expr,
        is_plain: impl Fn(usize, usize) -> bool,
        mut seen: impl FnMut(Primed),
    ) -> Result<Expr, Diagnostic> {
        let mut fault = None;
        while fault.is_none() && Self::held(graph, &[expr]).into_iter().any(|(index, order)| is_plain(index, order)) {
            expr = graph.substitute(expr, |graph, symbol| {
                let (index, order) = Primed::of_symbol(symbol).filter(|&(index, order)| is_plain(index, order))?;
                let Primed { mut of, span } = self.0[index];
                for _ in 0..order {
                    seen(Primed { of, span });
                    of = if fault.is_none() { graph.total_derivative(of) } else { of };
                    fault = fault.or((graph.written_size(of).max(graph.node_count()) > MAX_NODES).then_some(span));
                }
                Some(of)
            });
        }
        fault.map_or(Ok(expr), |span| Err(too_large(span)))
    }

    /// By the chain rule throughout, which is right between the steps.
    pub fn regular(&self, graph: &mut Graph, expr: Expr) -> Result<Expr, Diagnostic> {
        if self.0.is_empty() { Ok(expr) } else { self.expand(graph, expr, |_, _| true, drop) }
    }

    /// The same, with all that it differentiates.
    pub fn regular_with_steps(&self, graph: &mut Graph, expr: Expr) -> Result<(Expr, Vec<Primed>), Diagnostic> {
        let mut steps = Vec::new();
        let expr = self.expand(graph, expr, |_, _| true, |step| steps.push(step))?;
        steps.iter_mut().try_for_each(|step| self.regular(graph, step.of).map(|of| step.of = of))?;
        Ok((expr, steps))
    }

    /// For each, how often the chain rule may be applied before it meets a jump. An outer one comes later, and is tried
    /// first.
    fn smoothness(
        &self,
        trials: &JumpTrials,
        problem: &mut Problem,
        equations: &[Relation],
    ) -> Result<Vec<usize>, Diagnostic> {
        let (mut orders, mut smoothness) = (vec![None; self.0.len()], vec![usize::MAX; self.0.len()]);
        let mut pending = Vec::from_iter(equations.iter().map(|equation| equation.residual));
        for (index, &Primed { mut of, span }) in self.0.iter().enumerate().rev() {
            for (inner, order) in Self::held(&problem.graph, &std::mem::take(&mut pending)) {
                orders[inner] = orders[inner].max(Some(order));
            }
            let Some(order) = orders[index] else { continue };
            let is_step = matches!(problem.graph.node(of), Node::Call(function, _) if function.is_jump());
            for taken in 0..order {
                if is_step || trials.jump(problem, of, None, span)?.is_some() {
                    smoothness[index] = taken;
                }
                if smoothness[index] == taken || problem.graph.written_size(of) > MAX_NODES {
                    break;
                }
                of = problem.graph.total_derivative(of);
            }
            pending.push(of);
        }
        Ok(smoothness)
    }

    /// `orders` are those of the user's functions, as written.
    pub fn conserve(
        &self,
        source: ModelSource,
        problem: &mut Problem,
        equations: &[Relation],
        orders: &[usize],
    ) -> Result<Conserved, Diagnostic> {
        if self.0.is_empty() {
            return Ok(Conserved { equations: equations.to_vec(), ..Conserved::default() });
        }
        let (smoothness, mut conserved) =
            (self.smoothness(&JumpTrials::new(source), &mut problem.clone(), equations)?, Conserved::default());
        // The two parts of an equation lose their orders together.
        for parts in equations.chunk_by(|_, next| next.part == Some(Part::Imaginary)) {
            let mut rows = Vec::new();
            for &equation in parts {
                let whole = self.regular(&mut problem.graph, equation.residual)?;
                let mut tops = super::implicit::highest_in(&problem.graph, orders, &[whole]);
                let order = tops.iter().map(|jet| jet.order).max().unwrap_or(0);
                tops.retain(|jet| jet.order == order);
                rows.push((equation, tops));
            }
            let shares_tops =
                rows.iter().any(|row| row.1.iter().any(|top| rows.iter().all(|other| other.1.contains(top))));
            loop {
                for (Relation { residual, .. }, _) in &mut rows {
                    *residual =
                        self.expand(&mut problem.graph, *residual, |index, order| order <= smoothness[index], drop)?;
                }
                let Some(&(first, _)) =
                    Self::held(&problem.graph, &Vec::from_iter(rows.iter().map(|row| row.0.residual))).first()
                else {
                    break;
                };
                for (Relation { residual, span, part }, tops) in &mut rows {
                    if !shares_tops && Self::held(&problem.graph, &[*residual]).is_empty() {
                        continue;
                    }
                    let (span, part) = (*span, *part);
                    tops.retain(|jet| jet.order > 0);
                    let flux = Jet { function: orders.len() + conserved.fluxes.len(), order: 0 };
                    let (sum, rest) =
                        self.by_parts(problem, *residual, tops, self.0[first].span, &mut conserved.factors)?;
                    let [value, rate] = [flux, flux.next()].map(|jet| problem.graph.jet(jet));
                    let rest = self.regular(&mut problem.graph, rest)?;
                    conserved.equations.push(Relation { residual: problem.graph.add(rate, rest), span, part });
                    let name = tops.first().map_or_else(String::new, |top| {
                        derivative_name(whole_name(&source.vocabulary.functions[top.function].text), top.order - 1)
                    });
                    conserved.fluxes.push(Name { text: name_of(part, &format!("flux[{name}]")), span });
                    tops.iter_mut().for_each(|jet| jet.order -= 1);
                    *residual = problem.graph.sub(sum, value);
                }
            }
            conserved.equations.extend(rows.into_iter().map(|row| row.0));
        }
        Ok(conserved)
    }

    /// The terms cᵢ·Eᵢ′: the brackets under a prime, and the derivatives `tops`.
    pub fn flux_terms(
        &self,
        graph: &mut Graph,
        residual: Expr,
        tops: &[Jet],
        span: Span,
    ) -> Result<Vec<FluxTerm>, Diagnostic> {
        let mut terms = Vec::new();
        for symbol in graph.symbols(&[residual]).into_iter().filter(|&symbol| is_term(symbol, tops)) {
            let Symbol::Jet(jet) = symbol else { continue };
            let (factor, derivative, lower) =
                (graph.partial(residual, symbol), graph.jet(jet), graph.jet(Jet { order: jet.order - 1, ..jet }));
            let span = Primed::of_symbol(symbol).map_or(span, |primed| self.0[primed.0].span);
            if graph.symbols(&[factor]).into_iter().any(|symbol| is_term(symbol, tops)) {
                return Err(meaningless(span));
            }
            let (whole, under) =
                (self.regular(graph, derivative)?, self.expand(graph, lower, |_, order| order == 0, drop)?);
            let leads = tops.iter().any(|&top| graph.holds(whole, Symbol::Jet(top)));
            terms.push(FluxTerm { symbol, factor, under, leads, span });
        }
        Ok(terms)
    }

    /// p and r − Σ cᵢ′·Eᵢ, after dividing by the factor on the term that holds one of the derivatives `tops`.
    fn by_parts(
        &self,
        problem: &mut Problem,
        residual: Expr,
        tops: &[Jet],
        span: Span,
        factors: &mut Vec<Relation>,
    ) -> Result<(Expr, Expr), Diagnostic> {
        let graph = &mut problem.graph;
        let is_term = |symbol: &Symbol| is_term(*symbol, tops);
        let mut terms = self.flux_terms(graph, residual, tops, span)?;
        let leader = terms.iter().rposition(|term| term.leads).ok_or_else(|| meaningless(span))?;
        let leader = terms.remove(leader);
        // With r² left outside (r²·k·u′)′, the flux has a value on the axis.
        let (smooth, flux) = without_smooth_factors(graph, leader.under);
        let (weight, slope) = (graph.mul(leader.factor, smooth), graph.total_derivative(smooth));
        let (others, spreading) =
            (graph.substitute(residual, |_, symbol| is_term(&symbol).then_some(Expr::ZERO)), graph.div(slope, smooth));
        let (mut sum, mut rest) = (vec![flux], vec![graph.div(others, weight), graph.mul(spreading, flux)]);
        for term in terms {
            let factor = problem.graph.div(term.factor, weight);
            let (factor, graph) = (continuous_factor(problem, factor, &term)?, &mut problem.graph);
            let jumps = |top: &Jet| graph.holds(factor, Symbol::Jet(Jet { order: top.order - 1, ..*top }));
            (!tops.iter().any(jumps)).then_some(()).ok_or_else(|| meaningless(term.span))?;
            let slope = graph.total_derivative(factor);
            let change = graph.mul(slope, term.under);
            sum.push(graph.mul(factor, term.under));
            rest.push(graph.neg(change));
            factors.push(Relation { residual: factor, span: term.span, part: None });
        }
        Ok((problem.graph.sum(&sum), problem.graph.sum(&rest)))
    }
}

fn is_term(symbol: Symbol, tops: &[Jet]) -> bool {
    Primed::of_symbol(symbol).is_some() || matches!(symbol, Symbol::Jet(jet) if tops.contains(&jet))
}

/// factor·under′
pub struct FluxTerm {
    /// That of under′.
    pub symbol: Symbol,
    pub factor: Expr,
    pub under: Expr,
    /// It holds the equation's highest derivative.
    pub leads: bool,
    pub span: Span,
}

/// The factor of a single step at a known place matters only there.
fn continuous_factor(problem: &mut Problem, mut factor: Expr, term: &FluxTerm) -> Result<Expr, Diagnostic> {
    let (ends, graph, normalizer) =
        (Side::BOTH.map(|side| problem.end(side).place), &mut problem.graph, &mut Normalizer::default());
    let mut jumps = graph.jumps(&[factor]);
    if let [switch] = graph.jumps(&[term.under])[..]
        && graph.total_derivative(term.under) == Expr::ZERO
        && let Some((_, place)) = switch::linear_zero(graph, switch)
    {
        if ends.iter().any(|end| {
            end.coincides(Place::Fixed(place), graph)
                || matches!(*end, Place::Free(index) if graph.as_symbol(place) == Some(Symbol::Constant(index)))
        }) {
            return Err(Diagnostic::at(
                term.span,
                "this point source is on an end, where it could count in full, by half or not at all",
            )
            .help(
                "write it as the condition at that end; if the interval reaches further, name its ends with `domain`",
            ));
        }
        jumps.retain(|&jump| {
            let there = graph.replace(jump, Symbol::Variable, place);
            graph.holds_function(there) || normalizer.vanishes(graph, there)
        });
        factor = graph.replace(factor, Symbol::Variable, place);
    } else if graph.holds_function(factor) {
        // δ(u)·u′ is the derivative of a step, once u′ has cancelled.
        factor = normalizer.simplify(graph, factor);
    }
    if jumps.is_empty() { Ok(factor) } else { Err(meaningless(term.span)) }
}

/// The product of its factors that depend smoothly on the variable alone, and that of the others.
fn without_smooth_factors(graph: &mut Graph, expr: Expr) -> (Expr, Expr) {
    let (mut pending, mut parts) = (vec![(expr, Binary::Mul)], [Expr::ONE; 2]);
    while let Some((factor, op)) = pending.pop() {
        match *graph.node(factor) {
            Node::Binary(inner @ (Binary::Mul | Binary::Div), a, b) if op == Binary::Mul => {
                pending.extend([(a, op), (b, inner)])
            }
            _ => {
                let is_rough = graph.holds_function(factor)
                    || !graph.holds(factor, Symbol::Variable)
                    || switch::is_piecewise(graph, factor);
                parts[usize::from(is_rough)] = graph.binary(op, parts[usize::from(is_rough)], factor);
            }
        }
    }
    parts.into()
}
