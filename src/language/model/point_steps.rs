//! Steps and corners that lie on a point of the domain. On either side of it they are constants.

use rustc_hash::FxHashMap;

use super::{Domain, Layout, Place, PointId, Problem, Side, switch};
use crate::symbolic::{Binary, Expr, Function, Graph, Node, Normalizer, Symbol};

/// Where an argument changes its sign.
#[derive(Clone, Copy)]
struct Crossing {
    point: PointId,
    rises: bool,
}

/// For one domain, to which no point is added meanwhile.
pub struct PointSteps {
    domain: Domain,
    /// For the constants alone.
    layout: Layout,
    frame: Vec<f64>,
    crossings: FxHashMap<Expr, Option<Crossing>>,
    normalizer: Normalizer,
}

impl PointSteps {
    pub fn new(problem: &Problem) -> Self {
        let mut frame = [vec![0.0], problem.nominal_inputs()].concat();
        frame.resize(1 + problem.constants.len(), 0.0);
        Self {
            domain: problem.domain.clone(),
            layout: Layout::new(std::iter::empty(), problem.constants.len()),
            frame,
            crossings: FxHashMap::default(),
            normalizer: Normalizer::default(),
        }
    }

    /// The point at which this argument of a step is zero.
    pub fn point_of(&mut self, graph: &mut Graph, argument: Expr) -> Option<PointId> {
        self.crossing(graph, argument).map(|crossing| crossing.point)
    }

    fn crossing(&mut self, graph: &mut Graph, argument: Expr) -> Option<Crossing> {
        if let Some(&known) = self.crossings.get(&argument) {
            return known;
        }
        let found = self.find(graph, argument);
        *self.crossings.entry(argument).or_insert(found)
    }

    fn find(&mut self, graph: &mut Graph, argument: Expr) -> Option<Crossing> {
        let (slope, zero) = switch::linear_zero(graph, argument)?;
        let point = self.domain.ids().find(|&point| {
            let place = self.domain[point].place;
            let is_symbolic = |at: &Expr| graph.value(*at).zip(graph.value(zero)).is_none();
            place.coincides(Place::Fixed(zero), graph) || {
                let symbolic = place.fixed().is_none_or(|at| is_symbolic(&at));
                let gap = place.position(graph).filter(|_| symbolic).map(|at| graph.sub(at, zero));
                gap.is_some_and(|gap| {
                    gap == Expr::ZERO || graph.value(gap).is_none() && self.normalizer.vanishes(graph, gap)
                })
            }
        })?;
        let is_known = |symbol: &Symbol| matches!(*symbol, Symbol::Constant(index) if index + 1 < self.frame.len());
        graph.symbols(&[slope]).iter().all(is_known).then_some(())?;
        let slope = graph.value(slope).unwrap_or_else(|| self.layout.tape(graph, &[slope]).values(&self.frame)[0]);
        slope.is_normal().then_some(Crossing { point, rises: slope > 0.0 })
    }

    /// The expressions as they are between these two points.
    pub fn between(&mut self, graph: &mut Graph, [from, to]: [PointId; 2], roots: &[Expr]) -> Vec<Expr> {
        let mut sign_of = |graph: &mut Graph, argument: Expr| {
            let Crossing { point, rises } =
                self.crossing(graph, argument).filter(|at| at.point <= from || to <= at.point)?;
            Some(graph.integer(if rises == (point <= from) { 1 } else { -1 }))
        };
        graph.rewrite(roots, |graph, expr| match *graph.node(expr) {
            Node::Call(Function::Sign, a) => sign_of(graph, a),
            Node::Call(Function::Step, a) => sign_of(graph, a).map(|sign| graph.call(Function::Step, sign)),
            Node::Call(Function::Abs, a) => sign_of(graph, a).map(|sign| graph.mul(sign, a)),
            _ => None,
        })
    }
}

/// `at`, moved to this side by `share` of max(|at|, `least`).
pub fn just_beside(graph: &mut Graph, (at, side): (Expr, Side), [share, least]: [f64; 2]) -> Expr {
    let (size, share, least) = (graph.call(Function::Abs, at), graph.float(-share * side.inward()), graph.float(least));
    let size = graph.binary(Binary::Max, size, least);
    let way = graph.mul(share, size);
    graph.add(at, way)
}

/// With the steps in the variable whose arguments `is_read` picks as they are just beside `at`, on this side.
pub fn with_steps_beside(
    graph: &mut Graph,
    expr: Expr,
    (at, side): (Expr, Side),
    is_read: fn(&mut Graph, Expr) -> bool,
) -> Expr {
    let beside = just_beside(graph, (at, side), [1e-13; 2]);
    let moved = |graph: &mut Graph, part: Expr| {
        let Node::Call(function, argument) = *graph.node(part) else { return None };
        (function.is_jump() && !graph.holds_function(argument) && is_read(graph, argument))
            .then(|| graph.replace(argument, Symbol::Variable, beside))
            .map(|shifted| graph.call(function, shifted))
    };
    graph.rewrite(&[expr], moved)[0]
}
