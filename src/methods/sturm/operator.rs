//! A problem in the form that the method needs, with μ a power of the unknown constant:
//!
//! ```text
//!   u′ = a₁₁·u + a₁₂·v,      v′ = (a₂₁ + μ·b)·u + a₂₂·v,      α·u + β·v = 0 at each end
//! ```

use std::sync::{Arc, OnceLock};

use super::parity;
use crate::language::model::{Eigenproblem, Place, Problem, Side, Unknown, tabulated};
use crate::numerics::{Breaks, FeatureDetector};
use crate::symbolic::{Exact, Expr, Graph, Jet, Normalizer, Symbol, Tape, exact_near_origin};
use crate::verify::candidate::{EndKind, end_kind};

/// The outputs of `EndpointChart::coefficients`. Beside these, the first is the shear (a₁₁ − a₂₂)/2, and the fifth the
/// growth (a₁₁ + a₂₂)/2.
#[derive(Clone, Copy)]
pub enum Coefficient {
    /// a₁₂, which is 1/p in −(p·u′)′ + q·u = λ·w·u.
    Compliance = 1,
    /// a₂₁
    Potential,
    /// b
    Weight,
    /// The shear that the system has in u and a₁₂·v.
    Skew = 5,
}

/// The coefficients in the distance from one end, if that is singular, and otherwise in x. Frames are the problem's,
/// with μ in the place of the unknown constant.
pub struct EndpointChart {
    pub coefficients: Tape,
    /// See `LocalCoefficients::rate_squared`.
    pub rate_squared: Tape,
    pub detector: Option<FeatureDetector>,
    pub breaks: Option<Breaks>,
}

pub struct OperatorEnd {
    pub chart: Arc<EndpointChart>,
    pub is_singular: bool,
    /// α and β for μ = 0, then their slopes in μ.
    pub condition: Tape,
}

pub struct Operator {
    /// On the user's domain.
    pub problem: Problem,
    pub eigenproblem: Eigenproblem,
    /// The slots of u and v in its frames.
    pub slots: [usize; 2],
    pub ends: [OperatorEnd; 2],
    /// A break may be a point source, and so a well of no width.
    pub has_sources: bool,
    /// The other constants, with the values that their conditions give.
    given: Vec<(usize, Expr)>,
    coefficients: [Expr; 6],
    is_mirrored: OnceLock<bool>,
}

impl Operator {
    /// `None` if the problem has another form.
    pub fn new(standard: &Problem) -> Option<Self> {
        let mut problem = (!standard.is_layered()).then(|| standard.unfolded().clone())?;
        let eigenproblem = Eigenproblem::of(&mut problem)?;
        let is_core = |jet: &Jet| eigenproblem.core.contains(&Unknown::Function(jet.function));
        let (u, jets) = (Jet { function: eigenproblem.function, order: 0 }, problem.jets());
        let [v] = Vec::from_iter(jets.into_iter().filter(is_core).filter(|&jet| jet != u))[..] else { return None };
        let normalisation = problem.conditions[eigenproblem.normalisation?].residual;
        let given =
            eigenproblem.base.iter().map(|&unknown| given_constant(&mut problem, unknown)).collect::<Option<_>>()?;
        let is_norm = |unknown: &Unknown| {
            unknown.function().is_some_and(|function| problem.functions[function].is_running_integral())
        };
        let is_alone = eigenproblem.core.iter().all(|unknown| unknown.function().is_some())
            && eigenproblem.decoupled.iter().all(is_norm)
            && eigenproblem.decoupled.len() <= 1;
        is_alone.then_some(())?;
        let (power, constant) = (eigenproblem.power?, Symbol::Constant(eigenproblem.constant));
        let [u, v] = [u, v].map(Symbol::Jet);
        let mut rate = |symbol: Symbol| {
            let value = problem.graph.symbol(symbol);
            let rate = problem.derivative(value);
            [u, v].map(|by| problem.graph.partial(rate, by))
        };
        let ([a11, a12], [net_potential, a22]) = (rate(u), rate(v));
        let graph = &mut problem.graph;
        (a12 != Expr::ZERO && ![a11, a12, a22].iter().any(|&entry| graph.holds(entry, constant))).then_some(())?;
        let [a21, b] = affine_parts(graph, net_potential, constant, power);
        let (difference, sum, slope) = (graph.sub(a11, a22), graph.add(a11, a22), graph.partial(a12, Symbol::Variable));
        let bend = graph.div(slope, a12);
        let skew = graph.sub(difference, bend);
        let [shear, growth, skew] = [difference, sum, skew].map(|twice| graph.scale(&Exact::ratio(1, 2), twice));
        let coefficients: [Expr; 6] = tabulated(graph, &[shear, a12, a21, b, growth, skew]).try_into().ok()?;
        let has_sources = !graph.jumps(&[a11]).is_empty();
        let plain = Arc::new(EndpointChart::new(&mut problem, coefficients, constant));
        let [left, right] = Side::BOTH.map(|side| {
            let holds_core = |residual: &Expr| [u, v].iter().any(|&symbol| problem.graph.holds(*residual, symbol));
            let residuals =
                problem.residuals_at(side).into_iter().filter(|&residual| residual != normalisation).filter(holds_core);
            let [residual] = Vec::from_iter(residuals)[..] else { return None };
            let graph = &mut problem.graph;
            let [[alpha, alpha_slope], [beta, beta_slope]] = [u, v].map(|by| {
                let factor = graph.partial(residual, by);
                affine_parts(graph, factor, constant, power)
            });
            Some(OperatorEnd::new(
                &mut problem,
                side,
                &plain,
                coefficients,
                constant,
                [alpha, beta, alpha_slope, beta_slope],
            ))
        });
        let slots = [u, v].map(|symbol| problem.layout().slot(symbol));
        Some(Self {
            problem,
            eigenproblem,
            slots,
            ends: [left?, right?],
            has_sources,
            given,
            coefficients,
            is_mirrored: OnceLock::new(),
        })
    }

    /// A frame of this problem or of its standard form, with every constant but the eigenvalue.
    pub fn frame(&self, of: &Problem, inputs: &[f64]) -> Vec<f64> {
        let mut frame = of.frame(inputs);
        let first = frame.len() - of.constants.len();
        self.given.iter().for_each(|&(index, value)| {
            frame[first + index] = self.problem.evaluate(value, &self.problem.frame(inputs))
        });
        frame
    }

    /// The slot of the eigenvalue.
    pub fn eigenvalue_slot(&self) -> usize {
        self.problem.layout().slot(Symbol::Constant(self.eigenproblem.constant))
    }

    /// Whether the equation is its own mirror image about the middle of the interval, or about zero on the whole line.
    pub fn is_mirrored(&self) -> bool {
        *self.is_mirrored.get_or_init(|| {
            let mut graph = self.problem.graph.clone();
            let twice_centre = match Side::BOTH.map(|side| self.problem.end(side).place) {
                [Place::Fixed(left), Place::Fixed(right)] => graph.add(left, right),
                [Place::Infinite(_), Place::Infinite(_)] => Expr::ZERO,
                _ => return false,
            };
            let [shear, compliance, potential, weight, growth, _] = self.coefficients;
            parity::holds(&mut graph, twice_centre, &[compliance, potential, weight], &[shear, growth])
        })
    }
}

fn given_constant(problem: &mut Problem, unknown: Unknown) -> Option<(usize, Expr)> {
    let Unknown::Constant(index) = unknown else { return None };
    let values = Vec::from_iter(
        problem
            .conditions
            .clone()
            .into_iter()
            .filter_map(|condition| problem.solve_linear(condition.residual, Symbol::Constant(index))),
    );
    let is_known = |value: &Expr| problem.graph.symbols(&[*value]).into_iter().all(|symbol| problem.is_input(symbol));
    Some((index, values.into_iter().find(is_known)?))
}

/// What `expr` is where the power of the constant is zero, and its slope in that power.
fn affine_parts(graph: &mut Graph, expr: Expr, constant: Symbol, power: i32) -> [Expr; 2] {
    let slope = graph.partial(expr, constant);
    let slope = graph.replace(slope, constant, Expr::ONE);
    let slope = graph.scale(&Exact::ratio(1, power.into()), slope);
    if power > 0 || slope == Expr::ZERO {
        return [graph.replace(expr, constant, Expr::ZERO), slope];
    }
    let at_one = graph.replace(expr, constant, Expr::ONE);
    let rest = graph.sub(at_one, slope);
    [Normalizer::default().simplify(graph, rest), slope]
}

impl EndpointChart {
    fn new(problem: &mut Problem, coefficients: [Expr; 6], constant: Symbol) -> Self {
        let ([_, compliance, potential, weight, _, skew], graph) = (coefficients, &mut problem.graph);
        let mu = graph.symbol(constant);
        let raised = graph.mul(mu, weight);
        let net_potential = graph.add(potential, raised);
        let (net_potential, square) = (graph.mul(compliance, net_potential), graph.raise(skew, &Exact::integer(2)));
        let rate_squared = graph.add(square, net_potential);
        let coefficients = problem.tape(&coefficients);
        Self {
            rate_squared: problem.tape(&[rate_squared]),
            detector: FeatureDetector::new(&coefficients, 1),
            breaks: Breaks::new(&coefficients, |_| true),
            coefficients,
        }
    }
}

impl OperatorEnd {
    fn new(
        problem: &mut Problem,
        side: Side,
        plain: &Arc<EndpointChart>,
        coefficients: [Expr; 6],
        constant: Symbol,
        condition: [Expr; 4],
    ) -> Self {
        let origin = match problem.end(side).place {
            Place::Fixed(at) if plain.detector.is_some() && end_kind(problem, side) == EndKind::Singular => at,
            _ => return Self { chart: plain.clone(), is_singular: false, condition: problem.tape(&condition) },
        };
        let graph = &mut problem.graph;
        let distance = graph.symbol(Symbol::Variable);
        let position = graph.add(origin, distance);
        let moved = graph.substitute_all(&[&coefficients[..], &condition].concat(), |_, symbol| {
            (symbol == Symbol::Variable).then_some(position)
        });
        let moved = exact_near_origin(graph, &moved);
        let chart = Arc::new(EndpointChart::new(problem, std::array::from_fn(|index| moved[index]), constant));
        Self { chart, is_singular: true, condition: problem.tape(&moved[coefficients.len()..]) }
    }
}
