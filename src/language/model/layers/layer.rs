//! The equations of each layer, solved, and the user's expressions in the state of a layer.

use super::partition::{self, Stretch};
use crate::language::model::equations::{self, SolvedEquations};
use crate::language::model::implicit::{AlgebraicConstraint, highest_in};
use crate::language::model::limits::{MAX_LAYERED_ORDER, MAX_ORDER, order_too_high};
use crate::language::model::point_steps::PointSteps;
use crate::language::model::primes::{Conserved, Primes, meaningless};
use crate::language::model::relations::Relation;
use crate::language::model::source::ModelSource;
use crate::language::model::state::Reduction;
use crate::language::model::statements::LoweredFile;
use crate::language::model::{Coupling, LayerExtent, PointId, Problem, switch};
use crate::language::syntax::{Diagnostic, Span};
use crate::symbolic::{Expr, Graph, Node, Symbol};

pub struct Layer {
    pub ends: [PointId; 2],
    /// The order that each of the user's functions is written with, if it exists here.
    pub orders: Vec<Option<usize>>,
    /// As written, but for the steps that lie on a joint. The same goes for what they differentiate.
    pub equations: Vec<Relation>,
    pub primes: Primes,
    pub reduction: Reduction,
}

pub struct Layers {
    /// From left to right.
    pub all: Vec<Layer>,
    /// In the state.
    pub constraints: Vec<AlgebraicConstraint>,
    pub(super) primes: Primes,
    steps: PointSteps,
}

impl Layer {
    /// The first of the user's functions in these expressions that does not exist here.
    pub fn lacks(&self, graph: &Graph, roots: &[Expr]) -> Option<usize> {
        partition::functions_in(graph, roots).find(|&function| self.orders[function].is_none())
    }

    /// Whether its state is the user's functions and their derivatives.
    pub fn is_as_written(&self) -> bool {
        let solved = self.reduction.functions.iter().map(|function| Some(function.order).filter(|&order| order > 0));
        solved.eq(self.orders.iter().copied())
    }
}

impl Layers {
    /// Adds the functions of each layer to the problem. `orders` are the highest that the user wrote.
    pub fn new(
        source: ModelSource,
        problem: &mut Problem,
        lowered: &LoweredFile,
        orders: &[usize],
    ) -> Result<Self, Diagnostic> {
        let (stretches, steps) = (partition::stretches(problem, lowered)?, PointSteps::new(problem));
        let mut layers = Self { all: Vec::new(), constraints: Vec::new(), primes: lowered.primes.clone(), steps };
        let (has_joints, has_ranges) = (stretches.len() > 1, lowered.relations.ranges.iter().any(Option::is_some));
        for mut stretch in stretches {
            let mut primes = lowered.primes.clone();
            let is_smooth = has_joints && layers.confine(problem, &mut stretch, &mut primes)?;
            let regular = |equation: &Relation| {
                Ok(Relation { residual: primes.regular(&mut problem.graph, equation.residual)?, ..*equation })
            };
            let regular = stretch.equations.iter().filter(|_| has_joints || has_ranges).map(regular);
            let regular = regular.collect::<Result<Vec<_>, Diagnostic>>()?;
            let orders = match has_ranges {
                true => partition::orders(source, problem, stretch.ends, &regular)?,
                false => orders.iter().copied().map(Some).collect(),
            };
            let written = Vec::from_iter(orders.iter().map(|order| order.unwrap_or(0)));
            let conserved = match is_smooth {
                true => Conserved { equations: regular, ..Conserved::default() },
                false => primes.conserve(source, problem, &stretch.equations, &written)?,
            };
            let span = stretch.equations[stretch.equations.len() - 1].span;
            (written.iter().sum::<usize>() <= MAX_ORDER).then_some(()).ok_or_else(|| order_too_high(span))?;
            let reduction = layers.solve(source, problem, &conserved)?;
            let extent = LayerExtent { ends: stretch.ends, functions: reduction.first..problem.functions.len() };
            problem.layers.extend(has_joints.then_some(extent));
            layers.all.push(Layer { ends: stretch.ends, orders, equations: stretch.equations, primes, reduction });
            if has_joints && problem.functions.iter().map(|function| function.order).sum::<usize>() > MAX_LAYERED_ORDER
            {
                let message = format!("the orders of all the layers together pass the limit of {MAX_LAYERED_ORDER}");
                return Err(Diagnostic::at(span, message).help("join layers without a jump in one equation, by `if`"));
            }
        }
        Ok(layers)
    }

    /// Puts in the value that each step on a joint has on this stretch. True if nothing under a prime has a step left.
    fn confine(
        &mut self,
        problem: &mut Problem,
        stretch: &mut Stretch,
        primes: &mut Primes,
    ) -> Result<bool, Diagnostic> {
        let (graph, ends, mut is_smooth) = (&mut problem.graph, stretch.ends, true);
        for equation in &mut stretch.equations {
            equation.residual = self.steps.between(graph, ends, &[equation.residual])[0];
        }
        let mut pending = Vec::from_iter(stretch.equations.iter().map(|equation| equation.residual));
        while !pending.is_empty() {
            for (index, _) in Primes::held(graph, &std::mem::take(&mut pending)) {
                let primed = &mut primes.0[index];
                if let Node::Call(function, argument) = *graph.node(primed.of)
                    && function.is_jump()
                    && self.steps.point_of(graph, argument).is_some_and(|point| ends.contains(&point))
                {
                    return Err(source_on_joint(primed.span));
                }
                primed.of = self.steps.between(graph, ends, &[primed.of])[0];
                is_smooth &= !switch::is_piecewise(graph, primed.of);
                pending.push(primed.of);
            }
        }
        Ok(is_smooth)
    }

    fn solve(
        &mut self,
        source: ModelSource,
        problem: &mut Problem,
        conserved: &Conserved,
    ) -> Result<Reduction, Diagnostic> {
        let graph = &mut problem.graph;
        let SolvedEquations { functions, constraints, couplings } =
            equations::solve(source, graph, &conserved.equations, &conserved.fluxes)?;
        let orders = Vec::from_iter(functions.iter().map(|function| function.order));
        let jumps = |factor: &&Relation| {
            let is_promoted =
                |constraint: &AlgebraicConstraint| graph.holds(factor.residual, Symbol::Jet(constraint.jet));
            !highest_in(graph, &orders, &[factor.residual]).is_empty() || constraints.iter().any(is_promoted)
        };
        conserved.factors.iter().find(jumps).map_or(Ok(()), |factor| Err(meaningless(factor.span)))?;
        let reduction = Reduction { functions, first: problem.functions.len(), differentiations: Vec::new() };
        problem.functions.extend(reduction.of_state(graph));
        problem.couplings.extend(couplings.into_iter().filter_map(|Coupling { function, other, factor }| {
            let is_of_state = !graph.symbols(&[factor]).iter().any(|symbol| matches!(symbol, Symbol::Auxiliary(_)));
            let (function, other) = reduction.index(function).zip(reduction.index(other)).filter(|_| is_of_state)?;
            Some(Coupling { function, other, factor: reduction.renumbered(graph, factor) })
        }));
        self.constraints.extend(constraints.into_iter().map(|AlgebraicConstraint { relation, jet }| {
            AlgebraicConstraint {
                relation: Relation { residual: reduction.renumbered(graph, relation.residual), ..relation },
                jet: reduction.jet(jet).unwrap_or(jet),
            }
        }));
        Ok(reduction)
    }

    /// The indices of the layers on the two sides of a point. At an end of the domain, both are the one there.
    pub fn beside(&self, point: PointId) -> [usize; 2] {
        let left = self.all.partition_point(|layer| layer.ends[1] < point);
        [left, (left + usize::from(self.all[left].ends[1] == point)).min(self.all.len() - 1)]
    }

    /// With each step on a joint as it is in this layer.
    pub(super) fn confined(&mut self, graph: &mut Graph, layer: usize, roots: &[Expr]) -> Vec<Expr> {
        if self.all.len() == 1 { roots.to_vec() } else { self.steps.between(graph, self.all[layer].ends, roots) }
    }

    /// An expression of the user's functions in the state of one layer. `None` if one of them does not exist there.
    pub fn in_state(
        &mut self,
        graph: &mut Graph,
        layer: usize,
        expr: Expr,
        span: Span,
    ) -> Result<Option<Expr>, Diagnostic> {
        let regular = self.primes.regular(graph, expr)?;
        let (confined, layer) = (self.confined(graph, layer, &[regular])[0], &self.all[layer]);
        layer.lacks(graph, &[confined]).is_none().then(|| layer.reduction.expression(graph, confined, span)).transpose()
    }

    /// The same for each layer.
    pub fn in_each(&mut self, graph: &mut Graph, expr: Expr, span: Span) -> Result<Vec<Option<Expr>>, Diagnostic> {
        (0..self.all.len()).map(|layer| self.in_state(graph, layer, expr, span)).collect()
    }
}

fn source_on_joint(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this point source is on the end of a layer")
        .help("write it as the jump there, as in `u(1+) = u(1-); u'(1+) - u'(1-) = q`")
}
