//! The linearisation of a problem in standard form. Each function u gets a *variation* δu, and each sought constant too.
//!
//! Where the ends move, a point x moves with them at the speed ξ(x), which is linear. Then δ is taken at that point, as
//! collocation sees it:
//!
//! ```text
//!   δx = ξ,     δ(u⁽ᵏ⁾) = (δu)⁽ᵏ⁾ − k·ξ′·u⁽ᵏ⁾,     δ∫g = ∫(δg + ξ′·g)
//! ```
//!
//! A step at a fixed place needs ξ = 0. A value at a point b that does not move with ξ gains (δb − ξ(b)) times its slope.
//! A step that moves would add a point source, which no standard form has.

use crate::language::model::switch::switches;
use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::language::model::complex::PHASE_INTEGRAL;
use crate::language::model::part::{Part, name_of, whole_name};
use crate::language::model::{Condition, Constant, Origin, Place, Problem, Role, Sample, Side, UnknownFunction};
use crate::symbolic::{Exact, Expr, Jet, Symbol};

/// The input that changes at unit rate. None does along a null function.
pub type Direction = Option<usize>;

/// The functions and the sought constants come in *blocks*: those of the problem itself, and then one copy for each variation.
pub struct Variations {
    pub problem: Problem,
    functions: usize,
    constants: Range<usize>,
    conditions: Vec<Vec<Condition>>,
    /// The block of the variations of another.
    blocks: FxHashMap<(usize, Direction), usize>,
    samples: FxHashMap<(usize, Direction), Expr>,
    has_fixed_steps: bool,
}

/// A step depends on the solution, or on a parameter that is varied.
#[derive(Clone, Copy, Debug)]
pub struct MovingStep;

/// What is differentiated all along the domain.
pub fn integrands(problem: &Problem) -> Vec<Expr> {
    let of_samples =
        problem.samples.iter().filter_map(|sample| if let Sample::Integral(of) = *sample { Some(of) } else { None });
    problem.highest_derivatives().into_iter().chain(of_samples).collect()
}

impl Variations {
    /// For variations up to this order by these inputs. The slope of a corner is a step.
    pub fn new(mut problem: Problem, inputs: &[usize], order: usize) -> Result<Self, MovingStep> {
        let roots = integrands(&problem);
        let mut steps = switches(&mut problem.graph, &roots, order > 1);
        steps.retain(|&step| problem.graph.depends_on_position(step));
        let is_fixed = |symbol: Symbol| match symbol {
            Symbol::Constant(index) => problem.is_input(symbol) && !inputs.contains(&index),
            _ => symbol == Symbol::Variable,
        };
        problem.graph.symbols(&steps).into_iter().all(is_fixed).then_some(()).ok_or(MovingStep)?;
        (problem.guesses, problem.couplings, problem.symmetries) = Default::default();
        (problem.has_start, problem.mode, problem.order) = (false, None, None);
        Ok(Self {
            functions: problem.functions.len(),
            constants: problem.nominal_inputs().len()..problem.constants.len(),
            conditions: vec![problem.conditions.clone()],
            blocks: FxHashMap::default(),
            samples: FxHashMap::default(),
            has_fixed_steps: !steps.is_empty(),
            problem,
        })
    }

    /// Whether each block depends only on itself and the first, and has the Jacobian of that, also on a mesh.
    pub fn shares_jacobian(&self) -> bool {
        self.blocks.keys().all(|&(parent, _)| parent == 0)
            && (!self.has_fixed_steps || self.problem.free_side().is_none())
    }

    /// δ of an expression of the state, the constants and the samples.
    pub fn of(&mut self, expr: Expr, direction: Direction) -> Expr {
        let symbols = self.problem.graph.symbols(&[expr]);
        let rates = Vec::from_iter(symbols.iter().map(|&symbol| self.of_symbol(symbol, direction)));
        self.problem
            .graph
            .directional(expr, |_, symbol| symbols.binary_search(&symbol).map_or(Expr::ZERO, |at| rates[at]))
    }

    fn of_symbol(&mut self, symbol: Symbol, direction: Direction) -> Expr {
        match symbol {
            Symbol::Variable => self.speed(direction)[0],
            Symbol::Constant(index) if index < self.constants.start => {
                if direction == Some(index) {
                    Expr::ONE
                } else {
                    Expr::ZERO
                }
            }
            Symbol::Constant(index) => {
                let (offset, count) = (index - self.constants.start, self.constants.len());
                let index = self.constants.start + self.block(offset / count, direction) * count + offset % count;
                self.problem.graph.symbol(Symbol::Constant(index))
            }
            Symbol::Jet(jet) => {
                let block = self.block(jet.function / self.functions, direction);
                let varied = Jet { function: block * self.functions + jet.function % self.functions, ..jet };
                let [varied, own] = [varied, jet].map(|jet| self.problem.graph.jet(jet));
                let stretching = self.stretching(own, jet.order, direction);
                self.problem.graph.sub(varied, stretching)
            }
            Symbol::Auxiliary(index) => match self.samples.get(&(index, direction)) {
                Some(&known) => known,
                None => {
                    let varied = self.of_sample(self.problem.samples[index], direction);
                    *self.samples.entry((index, direction)).or_insert(varied)
                }
            },
        }
    }

    /// ξ and ξ′.
    fn speed(&mut self, direction: Direction) -> [Expr; 2] {
        let ends = Side::BOTH.map(|side| self.problem.end(side).place.position(&mut self.problem.graph));
        match ends
            .map(|end| end.filter(|_| !self.has_fixed_steps))
            .map(|end| end.map(|at| (at, self.of(at, direction))))
        {
            [Some((left, at_left)), Some((right, at_right))] => {
                let graph = &mut self.problem.graph;
                let (x, change, length) =
                    (graph.symbol(Symbol::Variable), graph.sub(at_right, at_left), graph.sub(right, left));
                let (slope, way) = (graph.div(change, length), graph.sub(x, left));
                let gain = graph.mul(slope, way);
                [graph.add(at_left, gain), slope]
            }
            [Some((_, speed)), None] | [None, Some((_, speed))] => [speed, Expr::ZERO],
            [None, None] => [Expr::ZERO; 2],
        }
    }

    /// k·ξ′·`expr`
    fn stretching(&mut self, expr: Expr, order: usize, direction: Direction) -> Expr {
        let ([_, slope], graph) = (self.speed(direction), &mut self.problem.graph);
        let factor = graph.scale(&Exact::integer(order as i64), slope);
        graph.mul(factor, expr)
    }

    /// δb − ξ(b)
    fn slip(&mut self, place: Place, direction: Direction) -> Expr {
        let is_end = self
            .problem
            .domain
            .find(place, &self.problem.graph)
            .is_some_and(|point| self.problem.domain[point].place == place);
        let Some(at) = place.position(&mut self.problem.graph).filter(|_| !is_end || self.has_fixed_steps) else {
            return Expr::ZERO;
        };
        let (own, [speed, _], graph) = (self.of(at, direction), self.speed(direction), &mut self.problem.graph);
        let there = graph.replace(speed, Symbol::Variable, at);
        graph.sub(own, there)
    }

    fn at_point(&mut self, place: Place, expr: Expr, direction: Direction) -> Expr {
        let slip = self.slip(place, direction);
        self.with_slip(expr, slip, direction)
    }

    /// δ at a point that moves by `slip` more than ξ.
    pub fn with_slip(&mut self, expr: Expr, slip: Expr, direction: Direction) -> Expr {
        let varied = self.of(expr, direction);
        let slope = if slip == Expr::ZERO { slip } else { self.problem.derivative(expr) };
        let gain = self.problem.graph.mul(slip, slope);
        self.problem.graph.add(varied, gain)
    }

    fn of_sample(&mut self, sample: Sample, direction: Direction) -> Expr {
        match sample {
            Sample::Point(place, of) => {
                let varied = self.at_point(place, of, direction);
                self.sample(Sample::Point(place, varied))
            }
            Sample::Integral(of) => {
                let (varied, stretching) = (self.of(of, direction), self.stretching(of, 1, direction));
                let integrand = self.problem.graph.add(varied, stretching);
                let [left, right] = Side::BOTH.map(|side| self.problem.end(side).place).map(|place| {
                    let slip = self.slip(place, direction);
                    let gain = self.problem.graph.mul(slip, of);
                    self.sample(Sample::Point(place, gain))
                });
                let (inside, at_ends) = (self.sample(Sample::Integral(integrand)), self.problem.graph.sub(right, left));
                self.problem.graph.add(inside, at_ends)
            }
        }
    }

    fn sample(&mut self, sample: Sample) -> Expr {
        if let Sample::Point(_, Expr::ZERO) | Sample::Integral(Expr::ZERO) = sample {
            return Expr::ZERO;
        }
        self.problem.samples.push(sample);
        self.problem.graph.symbol(Symbol::Auxiliary(self.problem.samples.len() - 1))
    }

    /// The block of the variations of `parent`, which is added with its equations and conditions if it is new.
    pub fn block(&mut self, parent: usize, direction: Direction) -> usize {
        let block = self.conditions.len();
        if *self.blocks.entry((parent, direction)).or_insert(block) != block {
            return self.blocks[&(parent, direction)];
        }
        let (count, problem) = (self.functions, &mut self.problem);
        let named =
            |name: &str| name_of(Part::split(name).map(|split| split.0), &format!("δ{block}[{}]", whole_name(name)));
        for UnknownFunction { name, mut origin, order, highest, span } in Vec::from(&problem.functions[..count]) {
            if let Origin::Folded { written: Some(written), .. } = &mut origin {
                *written += block * count;
            }
            let name = if name == PHASE_INTEGRAL { name } else { named(&name) };
            problem.functions.push(UnknownFunction { name, origin, order, highest, span });
        }
        for Constant { name, role } in Vec::from(&problem.constants[self.constants.clone()]) {
            problem.add_constant(named(&name), if role == Role::Link { role } else { Role::Variation });
        }
        self.conditions.push(Vec::new());
        for index in 0..count {
            let UnknownFunction { order, highest, .. } = self.problem.functions[parent * count + index];
            let (varied, stretching) = (self.of(highest, direction), self.stretching(highest, order, direction));
            self.problem.functions[block * count + index].highest = self.problem.graph.add(varied, stretching);
        }
        for condition in self.conditions[parent].clone() {
            let residual = self.at_point(self.problem.domain[condition.at].place, condition.residual, direction);
            self.conditions[block].push(Condition { residual, ..condition });
        }
        block
    }

    /// At each end the conditions are in the order of their blocks.
    pub fn finish(self) -> Problem {
        let sides = Side::BOTH.map(|side| self.problem.domain.end(side));
        let conditions =
            sides.iter().flat_map(|&end| self.conditions.iter().flatten().filter(move |condition| condition.at == end));
        Problem { conditions: conditions.copied().collect(), variations: self.conditions.len() - 1, ..self.problem }
    }
}
