//! The checked problem that every later stage works on.

use std::sync::Arc;

use super::part::{derivative_name, pairs, value_name};
use super::parts::{
    Bound, Condition, Constant, Coupling, Feature, Force, Generator, Guess, LayerExtent, ModeLine, ModeOrder, Origin,
    PieceView, Report, Role, Sample, Study, UnknownFunction,
};
use super::{Domain, Layout, Place, Point, PointId, Side};
use crate::language::syntax::Span;
use crate::symbolic::{Binary, Expr, Function, Graph, Jet, Symbol, Tape};

#[derive(Clone, Debug)]
pub struct Problem {
    pub graph: Graph,
    pub variable: String,
    pub functions: Vec<UnknownFunction>,
    /// They change no solution, but Newton's method does better with them.
    pub couplings: Vec<Coupling>,
    pub constants: Vec<Constant>,
    pub domain: Domain,
    /// From left to right. Empty if there is only one, and once the problem is folded.
    pub layers: Vec<LayerExtent>,
    pub conditions: Vec<Condition>,
    pub reports: Vec<Report>,
    pub bounds: Vec<Bound>,
    /// What the `Auxiliary` symbols of the reports and the bounds stand for.
    pub samples: Vec<Sample>,
    /// Further columns of a profile, such as `let` names. A view has them among its components.
    pub extras: Vec<(String, Expr)>,
    pub guesses: Vec<Guess>,
    /// The guesses are an earlier solution, from which this one may differ in any way.
    pub has_start: bool,
    pub symmetries: Vec<(Generator, Span)>,
    pub iterate: bool,
    /// The input along which a curve is followed.
    pub traced: Option<usize>,
    pub mode: Option<ModeLine>,
    pub order: Option<ModeOrder>,
    /// If the file leaves the phase of its solution open, the name of what is to be real where it is largest.
    pub phase: Option<String>,
    pub study: Study,
    /// The number of linearised copies that follow its own functions and constants: see `study/variations.rs`.
    pub variations: usize,
    pub notes: Vec<String>,
    /// The cases, steps, sources and tables that lie at fixed places.
    pub pieces: Vec<Span>,
    /// Range checks of tables: expressions that are NaN where the equations need a table outside its range.
    pub range_checks: Vec<Expr>,
    /// The lengths of the pieces that were folded. Each must be positive.
    pub lengths: Vec<Expr>,
    /// The way back to the problem as written. `None` if this one has the file's unknowns and two ends.
    pub view: Option<Arc<View>>,
}

/// What the user wrote, for a problem that has been put in standard form.
#[derive(Clone, Debug)]
pub struct View {
    /// The problem on its own domain, before it was folded.
    pub unfolded: Problem,
    /// The names of the user's functions and their derivatives.
    pub components: Vec<String>,
    /// So many at their end are further columns.
    pub extras: usize,
    /// So many of the first reports are values of the components at an end.
    pub end_values: usize,
    /// From left to right.
    pub sheets: Vec<PieceView>,
    pub features: Vec<(Span, Feature)>,
}

impl Problem {
    pub fn end(&self, side: Side) -> &Point {
        &self.domain[self.domain.end(side)]
    }

    /// The side of a point, in a problem that has only its two ends.
    pub fn side_of(&self, point: PointId) -> Side {
        if point == self.domain.end(Side::Left) { Side::Left } else { Side::Right }
    }

    pub fn conditions_at(&self, side: Side) -> impl Iterator<Item = &Condition> + Clone {
        let end = self.domain.end(side);
        self.conditions.iter().filter(move |condition| condition.at == end)
    }

    pub fn residuals_at(&self, side: Side) -> Vec<Expr> {
        self.conditions_at(side).map(|condition| condition.residual).collect()
    }

    /// The first condition at this end, to which a message about the end points.
    pub fn span_at(&self, side: Side) -> Span {
        self.conditions_at(side).next().map_or(self.end(side).span, |condition| condition.span)
    }

    /// Adds `residual = 0` after the other conditions at this end.
    pub fn add_condition(&mut self, side: Side, residual: Expr, span: Span) {
        self.conditions.push(Condition::new(residual, self.domain.end(side), span));
    }

    pub fn imposed_at(&self, side: Side) -> impl Iterator<Item = &Condition> + Clone {
        self.conditions_at(side).filter(|condition| condition.force == Force::Imposed)
    }

    /// A new constant to be found, as an expression.
    pub fn add_constant(&mut self, name: String, role: Role) -> Expr {
        self.constants.push(Constant { name, role });
        self.graph.symbol(Symbol::Constant(self.constants.len() - 1))
    }

    /// Changes every expression of the state.
    pub fn rewrite(&mut self, change: impl FnOnce(&mut Graph, &[Expr]) -> Vec<Expr>) {
        let highest = self.functions.iter_mut().map(|function| &mut function.highest);
        let residuals = self.conditions.iter_mut().map(|condition| &mut condition.residual);
        let samples = self.samples.iter_mut().map(|(Sample::Point(_, of) | Sample::Integral(of))| of);
        let places: Vec<_> = highest.chain(residuals).chain(samples).chain(&mut self.range_checks).collect();
        let changed = change(&mut self.graph, &Vec::from_iter(places.iter().map(|place| **place)));
        places.into_iter().zip(changed).for_each(|(place, expr)| *place = expr);
    }

    /// The problem on the user's own domain.
    pub fn unfolded(&self) -> &Self {
        self.view.as_ref().map_or(self, |view| &view.unfolded)
    }

    /// Whether its domain was mapped piece by piece onto one interval: see `fold`.
    pub fn is_folded(&self) -> bool {
        !self.lengths.is_empty() || self.view.as_ref().is_some_and(|view| view.sheets.len() > 1)
    }

    /// Whether it was written in layers.
    pub fn is_layered(&self) -> bool {
        !self.unfolded().layers.is_empty()
    }

    /// The layer that a function is of. `None` if it exists everywhere.
    pub fn layer_of(&self, function: usize) -> Option<&LayerExtent> {
        self.layers.get(self.layers.partition_point(|layer| layer.functions.end <= function))
    }

    /// Whether a function exists from the first of these points to the second.
    pub fn exists_on(&self, function: usize, [from, to]: [PointId; 2]) -> bool {
        self.layer_of(function).is_none_or(|layer| layer.ends[0] <= from && to <= layer.ends[1])
    }

    /// `expr` between these points, and zero elsewhere.
    pub fn only_between(&mut self, ends: [PointId; 2], expr: Expr) -> Expr {
        let [from, to] = Side::BOTH.map(|side| {
            let point = Some(ends[side as usize]).filter(|&point| point != self.domain.end(side))?;
            self.domain[point].place.position(&mut self.graph)
        });
        between(&mut self.graph, [from, to], expr)
    }

    /// `expr` where this function exists, and zero elsewhere.
    pub fn only_with(&mut self, function: usize, expr: Expr) -> Expr {
        self.layer_of(function).map(|layer| layer.ends).map_or(expr, |ends| self.only_between(ends, expr))
    }

    pub fn infinite_side(&self) -> Option<Side> {
        Side::BOTH.into_iter().find(|&side| self.end(side).is_infinite())
    }

    pub fn free_side(&self) -> Option<Side> {
        Side::BOTH.into_iter().find(|&side| self.end(side).is_free())
    }

    /// The free end, and the constant that is its position.
    pub fn free_end(&self) -> Option<(Side, usize)> {
        let side = self.free_side()?;
        if let Place::Free(position) = self.end(side).place { Some((side, position)) } else { None }
    }

    pub fn layout(&self) -> Layout {
        Layout::new(self.functions.iter().map(|function| function.order), self.constants.len())
    }

    pub fn tape(&self, roots: &[Expr]) -> Tape {
        self.layout().tape(&self.graph, roots)
    }

    /// For what is evaluated only a few times: it is right even where double precision is not.
    pub fn adaptive_tape(&self, roots: &[Expr]) -> Tape {
        let layout = self.layout();
        Tape::in_adaptive_precision(&self.graph, roots, |symbol| layout.slot(symbol))
    }

    /// The state: each function and each derivative below its order.
    pub fn jets(&self) -> Vec<Jet> {
        let of = |(function, unknown): (usize, &UnknownFunction)| {
            (0..unknown.order).map(move |order| Jet { function, order })
        };
        self.functions.iter().enumerate().flat_map(of).collect()
    }

    /// The symbols of a frame, in the order of its slots.
    pub fn frame_symbols(&self) -> Vec<Symbol> {
        let jets = self.jets().into_iter().map(Symbol::Jet);
        [Symbol::Variable].into_iter().chain(jets).chain((0..self.constants.len()).map(Symbol::Constant)).collect()
    }

    pub fn sought_constants(&self) -> impl Iterator<Item = usize> + '_ {
        (0..self.constants.len()).filter(|&index| self.constants[index].is_sought())
    }

    /// The real and the imaginary part of each complex function, or piece of one.
    pub fn complex_functions(&self) -> Vec<[usize; 2]> {
        pairs(self.functions.iter().map(|function| function.name.as_str()))
    }

    pub fn complex_constants(&self) -> Vec<[usize; 2]> {
        pairs(self.constants.iter().map(|constant| constant.name.as_str()))
    }

    /// The same for each symbol of a frame.
    pub fn complex_symbols(&self) -> Vec<[Symbol; 2]> {
        let jets = |pair: [usize; 2]| {
            let order = self.functions[pair[0]].order.min(self.functions[pair[1]].order);
            (0..order).map(move |order| pair.map(|function| Symbol::Jet(Jet { function, order })))
        };
        let constants = self.complex_constants().into_iter().map(|pair| pair.map(Symbol::Constant));
        self.complex_functions().into_iter().flat_map(jets).chain(constants).collect()
    }

    pub fn has_unknown(&self) -> bool {
        self.constants.iter().any(|constant| constant.role == Role::Unknown)
    }

    /// Whether the symbol is a parameter that is given for each solve.
    pub fn is_input(&self, symbol: Symbol) -> bool {
        matches!(symbol, Symbol::Constant(index) if !self.constants[index].is_sought())
    }

    /// The user's guess for the constant with this index.
    pub fn guess_for(&self, constant: usize) -> Option<Expr> {
        self.guesses.iter().find_map(|guess| match *guess {
            Guess::Constant(index, value) if index == constant => Some(value),
            _ => None,
        })
    }

    /// The range to which the bounds on this constant alone confine it, as far as they are linear in it.
    pub fn range_of(&self, constant: usize, frame: &[f64]) -> [f64; 2] {
        let (symbol, mut range) = (Symbol::Constant(constant), [f64::NEG_INFINITY, f64::INFINITY]);
        let is_alone = |bound: &&Bound| {
            self.graph.symbols(&[bound.margin]).into_iter().filter(|&held| !self.is_input(held)).eq([symbol])
        };
        for bound in self.bounds.iter().filter(is_alone) {
            let problem = &mut self.clone();
            let Some(edge) = problem.solve_linear(bound.margin, symbol) else { continue };
            let slope = problem.graph.partial(bound.margin, symbol);
            let [edge, slope] = [edge, slope].map(|expr| problem.evaluate(expr, frame));
            range = if slope > 0.0 { [range[0].max(edge), range[1]] } else { [range[0], range[1].min(edge)] };
        }
        range
    }

    /// A frame that holds the inputs, which are the first constants, and zeros elsewhere.
    pub fn frame(&self, inputs: &[f64]) -> Vec<f64> {
        let layout = self.layout();
        let mut frame = vec![0.0; layout.width()];
        frame[layout.constants()][..inputs.len()].copy_from_slice(inputs);
        frame
    }

    /// The inputs' values as far as they are known before a solve.
    pub fn nominal_inputs(&self) -> Vec<f64> {
        let value = |constant: &Constant| if let Role::Input(value) = constant.role { Some(value) } else { None };
        self.constants.iter().map_while(value).collect()
    }

    pub fn evaluate(&self, expr: Expr, frame: &[f64]) -> f64 {
        self.graph.value(expr).unwrap_or_else(|| self.tape(&[expr]).values(frame)[0])
    }

    pub fn highest_derivatives(&self) -> Vec<Expr> {
        self.functions.iter().map(|function| function.highest).collect()
    }

    /// Whether the equations hold `symbol`.
    pub fn equations_hold(&self, symbol: Symbol) -> bool {
        self.functions.iter().any(|function| self.graph.holds(function.highest, symbol))
    }

    /// Whether the equations blow up at this fixed end whatever the state, as `u'/x` does at 0.
    pub fn is_singular_at(&self, side: Side) -> bool {
        let Place::Fixed(at) = self.end(side).place else { return false };
        if !self.equations_hold(Symbol::Variable) {
            return false;
        }
        let (layout, tape) = (self.layout(), self.tape(&self.highest_derivatives()));
        let mut frame = self.frame(&self.nominal_inputs());
        frame[0] = self.evaluate(at, &frame);
        let sought = self.sought_constants().map(|index| layout.slot(Symbol::Constant(index)));
        layout.state().chain(sought).for_each(|slot| frame[slot] = 0.3 + 0.4 / slot as f64);
        let is_finite = |frame: &[f64]| tape.values(frame).iter().all(|value| value.is_finite());
        let finite_at_end = is_finite(&frame);
        frame[0] += side.inward() * 1e-6 * frame[0].abs().max(1e-6);
        !finite_at_end && is_finite(&frame)
    }

    /// The right-hand side of the first-order system.
    pub fn rates(&mut self) -> Vec<Expr> {
        self.jets().into_iter().map(|jet| rate(&mut self.graph, &self.functions, jet)).collect()
    }

    /// The derivative of `expr` along solutions.
    pub fn derivative(&mut self, expr: Expr) -> Expr {
        self.graph.directional(expr, |graph, symbol| symbol_rate(graph, &self.functions, symbol))
    }

    pub fn name(&self, symbol: Symbol) -> String {
        match symbol {
            Symbol::Variable => self.variable.clone(),
            Symbol::Jet(jet) => derivative_name(&self.functions[jet.function].name, jet.order),
            Symbol::Constant(index) => self.constants[index].name.clone(),
            Symbol::Auxiliary(index) => format!("θ{index}"),
        }
    }

    /// `u'(0)`: the name of a value at an end.
    pub fn name_at(&self, symbol: Symbol, side: Side) -> String {
        match symbol {
            Symbol::Jet(jet) => match &self.functions[jet.function].origin {
                Origin::Folded { labels, .. } => value_name(&self.name(symbol), &labels[side as usize]),
                _ => value_name(&self.name(symbol), &self.end(side).label),
            },
            Symbol::Variable => self.end(side).label.clone(),
            _ => self.name(symbol),
        }
    }

    pub fn show(&self, expr: Expr) -> String {
        self.graph.show(expr, &|symbol| self.name(symbol))
    }

    /// The same problem with its ends on the opposite sides.
    pub fn mirrored(&self) -> Self {
        let mut mirrored = self.clone();
        let image = mirrored.domain.reverse();
        for condition in &mut mirrored.conditions {
            condition.at = image(condition.at);
        }
        for guess in &mut mirrored.guesses {
            if let Guess::AtPoint(point, ..) = guess {
                *point = image(*point);
            }
        }
        mirrored
    }

    /// What each condition at `side` holds fixed: `u` for `u(inf) = 1`, else the whole residual.
    pub fn settling_quantities(&mut self, side: Side) -> Vec<Expr> {
        let residuals = self.residuals_at(side);
        let quantity =
            |residual| self.as_assignment(residual).map_or(residual, |(symbol, _)| self.graph.symbol(symbol));
        residuals.into_iter().map(quantity).collect()
    }

    /// The derivative that the free boundary formulation sets to ε, and the condition it comes from: the first whose
    /// derivative no other condition fixes.
    pub fn truncated_slope(&mut self, side: Side) -> (Expr, Span) {
        let quantities = self.settling_quantities(side);
        let slopes: Vec<_> = quantities.iter().map(|&quantity| self.derivative(quantity)).collect();
        let fixed: Vec<_> = quantities.iter().filter_map(|&quantity| self.graph.as_symbol(quantity)).collect();
        let is_open = |symbol: &Symbol| matches!(symbol, Symbol::Jet(_)) && !fixed.contains(symbol);
        let index = slopes.iter().position(|&slope| self.graph.symbols(&[slope]).iter().any(is_open)).unwrap_or(0);
        (
            slopes.get(index).copied().unwrap_or(Expr::ZERO),
            self.conditions_at(side).nth(index).map_or_else(Span::default, |condition| condition.span),
        )
    }

    /// |z|, if this is the real part of a complex component z.
    pub fn modulus_of_whole(&mut self, part: Expr) -> Option<Expr> {
        let parts = self.complex_symbols().into_iter().find(|parts| self.graph.as_symbol(part) == Some(parts[0]))?;
        let [re, im] = parts.map(|part| self.graph.symbol(part));
        Some(crate::symbolic::ComplexExpr::new(re, im).modulus(&mut self.graph))
    }

    /// The problem with the infinite end at `side` made free, and that slope equal to `epsilon` there.
    pub fn truncated(&self, side: Side, epsilon: f64) -> Self {
        let mut problem = self.clone();
        let (slope, span) = problem.truncated_slope(side);
        let (slope, epsilon) =
            problem.modulus_of_whole(slope).map_or((slope, epsilon), |modulus| (modulus, epsilon.abs()));
        let epsilon = problem.graph.float(epsilon);
        let residual = problem.graph.sub(slope, epsilon);
        let place = Place::Free(problem.constants.len());
        problem.constants.push(Constant { name: "x_ε".to_owned(), role: Role::Cut });
        problem.add_condition(side, residual, span);
        problem.domain[self.domain.end(side)] = Point { place, label: "x_ε".to_owned(), span };
        for sample in &mut problem.samples {
            if let Sample::Point(at @ Place::Infinite(_), _) = sample {
                *at = place;
            }
        }
        problem
    }

    /// `(symbol, value)` if `residual = 0` just gives one state component a known value.
    pub fn as_assignment(&mut self, residual: Expr) -> Option<(Symbol, Expr)> {
        let mut open = self.graph.symbols(&[residual]).into_iter().filter(|&symbol| !self.is_input(symbol));
        let (Some(symbol @ Symbol::Jet(_)), None) = (open.next(), open.next()) else { return None };
        Some((symbol, solve_linear(&mut self.graph, residual, symbol)?))
    }

    /// The value of `symbol` at which `residual` vanishes, if it is linear in it.
    pub fn solve_linear(&mut self, residual: Expr, symbol: Symbol) -> Option<Expr> {
        solve_linear(&mut self.graph, residual, symbol)
    }
}

/// `expr` from the first position up to the second, and zero elsewhere.
pub(super) fn between(graph: &mut Graph, ends: [Option<Expr>; 2], expr: Expr) -> Expr {
    let variable = graph.symbol(Symbol::Variable);
    let [from, to] = ends.map(|end| end.map(|at| graph.sub(variable, at)).map(|way| graph.call(Function::Step, way)));
    let inside = graph.sub(from.unwrap_or(Expr::ONE), to.unwrap_or(Expr::ZERO));
    graph.binary(Binary::Gate, inside, expr)
}

pub(super) fn solve_linear(graph: &mut Graph, residual: Expr, symbol: Symbol) -> Option<Expr> {
    let slope = graph.partial(residual, symbol);
    let has_jump = graph.jumps(&[residual]).into_iter().any(|jump| graph.holds(jump, symbol));
    if slope == Expr::ZERO || has_jump || graph.holds(slope, symbol) {
        return None;
    }
    let rest = graph.replace(residual, symbol, Expr::ZERO);
    let negated = graph.neg(rest);
    Some(graph.div(negated, slope))
}

fn rate(graph: &mut Graph, functions: &[UnknownFunction], jet: Jet) -> Expr {
    let function = &functions[jet.function];
    if jet.order + 1 == function.order { function.highest } else { graph.jet(jet.next()) }
}

pub(super) fn symbol_rate(graph: &mut Graph, functions: &[UnknownFunction], symbol: Symbol) -> Expr {
    match symbol {
        Symbol::Variable => Expr::ONE,
        Symbol::Jet(jet) => rate(graph, functions, jet),
        Symbol::Constant(_) | Symbol::Auxiliary(_) => Expr::ZERO,
    }
}
