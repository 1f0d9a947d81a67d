//! Expressions that a route derives from its plan, in the slots of its frames.

use crate::language::model::Problem;
use crate::symbolic::{Binary, Expr, Function, Graph, Node, Normalizer, Symbol, Tape, with_powers};
use crate::symmetry::without_moduli;
use crate::symmetry::{Action, EPSILON, Flow, Plan};

/// A longer sum is taken apart no further.
const MOST_TERMS: usize = 64;
/// Keeps a divisor from being zero.
const TINY: f64 = 1e-300;

/// What a frame keeps of each slot, beside its present value.
#[derive(Clone, Copy, PartialEq)]
enum Stored {
    Start,
    Peak,
}

fn stored(plan: &Plan, slot: usize, kind: Stored) -> Symbol {
    let offset = if kind == Stored::Peak { plan.problem.layout().state().len() } else { 0 };
    Symbol::Auxiliary(1 + plan.action.dimension() + offset + slot)
}

/// For each slot of the variable and the state, the a and b of its image a·z + b. `None` for any other group.
pub fn linear_map(plan: &mut Plan) -> Option<Vec<Expr>> {
    let (symbols, images) = (plan.problem.frame_symbols(), plan.action.images.as_ref()?);
    let (slots, graph) = (0..plan.problem.layout().state().end, &mut plan.problem.graph);
    let parts = slots.flat_map(|slot| {
        [graph.partial(images[slot], symbols[slot]), graph.replace(images[slot], symbols[slot], Expr::ZERO)]
    });
    let map = Vec::from_iter(parts);
    graph.symbols(&map).iter().all(|symbol| !matches!(symbol, Symbol::Variable | Symbol::Jet(_))).then_some(map)
}

/// A component that the group only shifts, and that a condition at the other end gives.
pub struct Anchor {
    pub slot: usize,
    /// How fast the group's parameters shift it.
    pub rate: f64,
    /// From the mapped frame at that end.
    pub value: Tape,
}

pub fn anchors(plan: &mut Plan) -> Vec<Anchor> {
    let is_finite = plan.problem.infinite_side().is_none();
    let jets = if plan.action.is_affine() && is_finite { plan.problem.jets() } else { Vec::new() };
    let anchor = |symbol: Symbol| {
        let shift = |flow: &Flow| match flow {
            _ if flow.centre(symbol).is_some() => None,
            Flow::Affine(parts) => {
                Some(parts.iter().find(|part| part.0 == symbol).map_or(0.0, |part| part.1.to_f64().abs()))
            }
            _ => Some(0.0),
        };
        let rate = plan.action.flows.iter().map(shift).sum::<Option<f64>>().filter(|&rate| rate > 0.0)?;
        let problem = &mut plan.problem;
        let residuals = problem.residuals_at(plan.start.side.other());
        let value = residuals.into_iter().find_map(|residual| problem.solve_linear(residual, symbol))?;
        Some(Anchor { slot: problem.layout().slot(symbol), rate, value: problem.tape(&[value]) })
    };
    jets.into_iter().map(Symbol::Jet).filter_map(anchor).collect()
}

/// See `Closed::end_map`.
pub fn end_map(plan: &mut Plan, parameters: &[Expr], map: &[Expr]) -> Tape {
    let (layout, symbols) = (plan.problem.layout(), plan.problem.frame_symbols());
    let complex =
        Vec::from_iter(plan.problem.complex_symbols().into_iter().map(|parts| parts.map(|part| layout.slot(part))));
    let images = plan.action.images.clone().unwrap_or_default();
    let images_at = |plan: &mut Plan, kind: Stored, roots: &[Expr]| {
        let stored: Vec<_> = (0..layout.state().end).map(|slot| stored(plan, slot, kind)).collect();
        plan.problem
            .graph
            .substitute_all(roots, |graph, symbol| stored.get(layout.slot(symbol)).map(|&s| graph.symbol(s)))
    };
    let start = images_at(plan, Stored::Start, &images);
    let mut peaks = images_at(plan, Stored::Peak, &images[layout.state()]);
    let graph = &mut plan.problem.graph;
    for (peak, slot) in peaks.iter_mut().zip(layout.state()) {
        // A peak carries over only where the group merely multiplies the component.
        if !plan.action.is_affine() || graph.replace(images[slot], symbols[slot], Expr::ZERO) != Expr::ZERO {
            *peak = Expr::ZERO;
        }
    }
    let value =
        |symbol| (0..parameters.len()).find(|&index| Action::parameter(index) == symbol).map(|index| parameters[index]);
    let roots = graph.substitute_all(&[&start[..], &images, &peaks, map].concat(), |_, symbol| value(symbol));
    let (mut roots, bases) = with_powers(graph, &roots);
    let least = if bases.is_empty() { Expr::ONE } else { graph.fold(Binary::Min, &bases) };
    let (normalizer, width) = (&mut Normalizer::default(), layout.width());
    let mut errors = Vec::new();
    for slot in layout.state() {
        for root in [slot, width + slot] {
            // The logarithms of two parameters may be large, and cancel.
            if graph.has_node(&[roots[root]], |node| matches!(node, Node::Call(Function::Ln, _))) {
                roots[root] = normalizer.simplify(graph, roots[root]);
            }
        }
        let other = complex.iter().find(|parts| parts.contains(&slot)).map(|[re, im]| re + im - slot);
        errors.extend(cancellation(
            graph,
            [slot, width + slot].map(|root| roots[root]),
            other.map(|other| [roots[other], roots[width + other]]),
        ));
    }
    errors.extend(missed_inputs(plan, &roots[..width]));
    let error = plan.problem.graph.sum(&errors);
    plan.problem.tape(&[&[least, error], &roots[..]].concat())
}

/// The rounding of the terms of two images, as a share of the larger image. The `other_part` of a complex number counts for its
/// size. `None` if neither is a sum.
fn cancellation(graph: &mut Graph, images: [Expr; 2], other_part: Option<[Expr; 2]>) -> Option<Expr> {
    let (mut pending, mut terms) = (images.to_vec(), Vec::new());
    while let Some(expr) = pending.pop() {
        match *graph.node(expr) {
            Node::Binary(Binary::Add | Binary::Sub, a, b) if terms.len() + pending.len() < MOST_TERMS => {
                pending.extend([a, b])
            }
            Node::Neg(a) => pending.push(a),
            _ => terms.push(graph.call(Function::Abs, expr)),
        }
    }
    (terms.len() > images.len()).then_some(())?;
    let sizes = Vec::from_iter(
        images.into_iter().chain(other_part.into_iter().flatten()).map(|image| graph.call(Function::Abs, image)),
    );
    let terms = graph.sum(&terms);
    let larger = graph.fold(Binary::Max, &sizes);
    let (tiny, epsilon) = (graph.float(TINY), graph.float(f64::EPSILON));
    let (size, rounding) = (graph.add(larger, tiny), graph.mul(epsilon, terms));
    Some(graph.div(rounding, size))
}

/// How far each parameter that the group scales is from the value asked for. No condition of the user's shows that.
fn missed_inputs(plan: &mut Plan, images: &[Expr]) -> Vec<Expr> {
    let (count, layout) = (plan.problem.constants.len(), plan.problem.layout());
    let promoted = Vec::from_iter((0..count).map(Symbol::Constant).filter(|&symbol| plan.is_promoted(symbol)));
    let graph = &mut plan.problem.graph;
    let missed = |(&symbol, asked): (&Symbol, usize)| {
        let asked = graph.symbol(Symbol::Constant(asked));
        let ratio = graph.div(images[layout.slot(symbol)], asked);
        let miss = graph.sub(ratio, Expr::ONE);
        graph.call(Function::Abs, miss)
    };
    promoted.iter().zip(count - promoted.len()..).map(missed).collect()
}

/// See `Closed::departure`.
pub fn departure(plan: &mut Plan, event: Expr) -> Tape {
    let problem = &mut plan.problem;
    let slope = problem.truncated_slope(plan.start.side).0;
    let rotates = plan.action.flows.iter().any(|flow| matches!(flow, Flow::Rotation(_)));
    let event = if rotates { without_moduli(&mut problem.graph, event) } else { event };
    let mut roots = vec![plan.start.restrict(problem, event)];
    for mut quantity in [event, slope] {
        for _ in 0..2 {
            quantity = problem.derivative(quantity);
            let at_start = plan.start.restrict(problem, quantity);
            roots.push(problem.graph.partial(at_start, EPSILON));
        }
    }
    let curvature = problem.derivative(slope);
    roots.push(plan.start.restrict(problem, curvature));
    let roots = problem.graph.substitute_all(&roots, |_, symbol| (symbol == EPSILON).then_some(Expr::ZERO));
    problem.tape(&roots)
}

/// The event towards infinity: ‖q′·(x − x₀)/(q − q₀)‖₂ − remainder, for the quantities q that the far conditions fix.
/// An affine group leaves it as it is, so it can be evaluated on the auxiliary solution. `None` for any other group.
pub fn tail_event(plan: &mut Plan) -> Option<Expr> {
    let layout = plan.problem.layout();
    let quantities = plan.problem.settling_quantities(plan.start.side.other());
    let since_start = |plan: &mut Plan, symbol: Symbol| {
        let first = stored(plan, layout.slot(symbol), Stored::Start);
        let [now, first] = [symbol, first].map(|symbol| plan.problem.graph.symbol(symbol));
        plan.problem.graph.sub(now, first)
    };
    let distance = since_start(plan, Symbol::Variable);
    let mut squares = Vec::new();
    for quantity in quantities {
        let slope = plan.problem.derivative(quantity);
        if slope == Expr::ZERO {
            continue;
        }
        let symbol = plan.problem.graph.as_symbol(quantity).filter(|_| plan.action.is_affine())?;
        let change = since_start(plan, symbol);
        let graph = &mut plan.problem.graph;
        let reach = graph.mul(slope, distance);
        let share = graph.div(reach, change);
        squares.push(graph.mul(share, share));
    }
    let graph = &mut plan.problem.graph;
    let (sum, remainder) = (graph.sum(&squares), graph.symbol(EPSILON));
    let size = graph.sqrt(sum);
    Some(graph.sub(size, remainder))
}

/// Whether the event is a function of the state plus a function of the inputs.
pub fn is_separable(problem: &mut Problem, event: Expr) -> bool {
    problem.graph.jumps(&[event]).is_empty()
        && problem.graph.symbols(&[event]).into_iter().all(|symbol| {
            !problem.is_input(symbol) || {
                let slope = problem.graph.partial(event, symbol);
                problem.graph.symbols(&[slope]).into_iter().all(|held| matches!(held, Symbol::Constant(_)))
            }
        })
}
