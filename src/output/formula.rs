//! A plan in words and formulas.

use crate::language::model::whole_name;
use crate::language::model::{Generator, Problem};
use crate::symbolic::{Exact, Expr, Function, Jet, Normalizer, Symbol};
use crate::symmetry::Rotation;
use crate::symmetry::{Action, EPSILON, Elimination, Embedding, Flow, Method, OrbitPlan, Plan};

fn is_base(symbol: Symbol) -> bool {
    !matches!(symbol, Symbol::Jet(jet) if jet.order > 0)
}

/// `x ∂x - f ∂f`
pub fn generator(problem: &Problem, generator: &Generator) -> String {
    let (mut problem, normalizer) = (problem.clone(), &mut Normalizer::default());
    let part = |&(symbol, rate): &(Symbol, Expr)| {
        let rate = normalizer.simplify(&mut problem.graph, rate);
        let (rate, name) = (problem.show(rate), problem.name(symbol));
        match rate.as_str() {
            "0" => None,
            "1" | "-1" => Some(format!("{}∂{name}", rate.trim_end_matches('1'))),
            _ if rate.contains(' ') => Some(format!("({rate}) ∂{name}")),
            _ => Some(format!("{rate} ∂{name}")),
        }
    };
    generator
        .0
        .iter()
        .filter(|(symbol, _)| is_base(*symbol))
        .filter_map(part)
        .collect::<Vec<_>>()
        .join(" + ")
        .replace(" + -", " - ")
}

/// `u'' = …` for each function.
pub fn equations(problem: &Problem) -> Vec<String> {
    let (mut problem, normalizer) = (problem.clone(), &mut Normalizer::default());
    let count = problem.functions.len();
    let equation = |function: usize| {
        let (order, highest) = (problem.functions[function].order, problem.functions[function].highest);
        let highest = normalizer.simplify(&mut problem.graph, highest);
        let range = problem.layer_of(function).map_or_else(String::new, |layer| {
            let [left, right] = layer.ends.map(|point| &problem.domain[point].label);
            format!("  for {left} < {} < {right}", problem.variable)
        });
        format!("{} = {}{range}", problem.name(Symbol::Jet(Jet { function, order })), problem.show(highest))
    };
    (0..count).map(equation).collect()
}

/// The extended problem of the iterative transformation method: its equations, then the starting values that hold h.
pub fn embedding(embedding: &Embedding) -> Vec<String> {
    let problem = &embedding.extended;
    let h = Symbol::Constant(problem.constants.len() - 1);
    let starts = problem
        .frame_symbols()
        .into_iter()
        .zip(&embedding.initial)
        .filter(|&(_, &value)| problem.graph.holds(value, h));
    let starts = starts
        .map(|(symbol, &value)| format!("{} = {}", problem.name_at(symbol, embedding.start.side), problem.show(value)));
    equations(problem).into_iter().chain(starts).collect()
}

pub fn orbit_generators(plan: &OrbitPlan) -> Vec<String> {
    let others = plan.action.generators.iter().map(|field| generator(&plan.problem, field));
    [format!("∂{}", plan.problem.variable)].into_iter().chain(others).collect()
}

pub fn orbit_direction(plan: &OrbitPlan) -> String {
    let pin = &plan.problem.domain.inner()[0].label;
    match &plan.starts[..] {
        [only] => format!(
            "from the far state at {} to the other, and moved to the pin at {pin}",
            plan.problem.end(only.side).label
        ),
        _ => format!("from each far state to the pin at {pin}, where the two halves must meet"),
    }
}

pub struct Describer<'a> {
    plan: &'a Plan,
    problem: Problem,
    normalizer: Normalizer,
}

impl<'a> Describer<'a> {
    pub fn new(plan: &'a Plan) -> Self {
        Self { plan, problem: plan.problem.clone(), normalizer: Normalizer::default() }
    }

    /// Whether the parameter is shown as λ = e^θ, as in the paper's scaling group.
    fn is_factor(&self, index: usize) -> bool {
        let Flow::Affine(parts) = &self.plan.action.flows[index] else { return false };
        let scales = parts.iter().any(|(_, _, weight)| !weight.is_zero());
        let shifts_variable = parts.iter().any(|(symbol, _, weight)| *symbol == Symbol::Variable && weight.is_zero());
        scales && !shifts_variable
    }

    fn parameter_name(&self, index: usize) -> String {
        let letter = match self.plan.action.flows[index] {
            Flow::Rotation(_) => "θ",
            Flow::Linear(_) => "λ",
            _ if self.is_factor(index) => "λ",
            _ => "μ",
        };
        if self.plan.action.dimension() == 1 { letter.to_owned() } else { format!("{letter}{}", index + 1) }
    }

    fn show(&self, expr: Expr) -> String {
        self.problem.graph.show(expr, &|symbol| match symbol {
            EPSILON => "ε".to_owned(),
            Symbol::Auxiliary(index) => self.parameter_name(index - 1),
            _ => self.problem.name(symbol),
        })
    }

    fn simplified(&mut self, expr: Expr) -> String {
        let simplified = self.normalizer.simplify(&mut self.problem.graph, expr);
        self.show(simplified)
    }

    pub fn generators(&self) -> Vec<String> {
        self.plan.action.generators.iter().map(|field| generator(&self.problem, field)).collect()
    }

    /// One line for each parameter: `x → x/λ, f → λ*f`.
    pub fn finite_forms(&mut self) -> Vec<String> {
        (0..self.plan.action.dimension()).map(|index| self.finite_form(index)).collect()
    }

    fn finite_form(&mut self, index: usize) -> String {
        let parameter = self.problem.graph.symbol(Action::parameter(index));
        let theta = if self.is_factor(index) { self.problem.graph.call(Function::Ln, parameter) } else { parameter };
        let flow = &self.plan.action.flows[index];
        if let Flow::Rotation(all) = flow {
            return Vec::from_iter(all.iter().filter(|one| is_base(one.parts[0])).map(|one| self.rotation(one, theta)))
                .join(", ");
        }
        let Some(moves) = flow.moves(&mut self.problem, theta) else {
            return format!("the flow of {}", generator(&self.problem, &self.plan.action.generators[index]));
        };
        let part = |(symbol, image): (Symbol, Expr)| {
            let graph = &mut self.problem.graph;
            let (coordinate, centre) = (graph.symbol(symbol), graph.number(flow.centre(symbol).unwrap_or(Exact::ZERO)));
            let slope = graph.partial(image, symbol);
            let factor = self.normalizer.simplify(graph, slope);
            // The image as people write it: the coordinate plus a shift, or a multiple of its distance from the centre.
            let (base, change) = if factor == Expr::ONE {
                let shift = graph.sub(image, coordinate);
                (coordinate, self.normalizer.simplify(graph, shift))
            } else if centre == Expr::ZERO {
                (centre, self.normalizer.simplify(graph, image))
            } else {
                let distance = graph.sub(coordinate, centre);
                (centre, graph.mul(factor, distance))
            };
            let image = graph.add(base, change);
            let image = self.show(image);
            format!("{} → {image}", self.problem.name(symbol))
        };
        moves.into_iter().filter(|(symbol, _)| is_base(*symbol)).map(part).collect::<Vec<_>>().join(", ")
    }

    /// `u → c + exp(i*θ)*(u - c)`
    fn rotation(&mut self, rotation: &Rotation, theta: Expr) -> String {
        let (name, angle) = (self.problem.name(rotation.parts[0]), self.problem.graph.scale(&rotation.speed, theta));
        let (name, angle, [re, im]) = (whole_name(&name), self.show(angle), &rotation.centre);
        let factor =
            angle.strip_prefix('-').map_or_else(|| format!("exp(i*{angle})"), |angle| format!("exp(-i*{angle})"));
        let centre = match (re.is_zero(), im.is_zero()) {
            (true, true) => return format!("{name} → {factor}*{name}"),
            (_, true) if re.to_f64() > 0.0 => re.to_string(),
            (true, _) if im.to_f64() > 0.0 => format!("{im}*i"),
            (true, _) => format!("({im}*i)"),
            _ => format!("({re} + {im}*i)").replace("+ -", "- "),
        };
        format!("{name} → {centre} + {factor}*({name} - {centre})")
    }

    /// The paper's δ or ω, for a group of one parameter.
    pub fn exponent(&self) -> Option<(&'static str, Exact)> {
        let [Flow::Affine(parts)] = self.plan.action.flows.as_slice() else { return None };
        let (_, x_shift, x_weight) = parts.iter().find(|(symbol, ..)| *symbol == Symbol::Variable)?;
        let is_function = |symbol: Symbol| matches!(symbol, Symbol::Jet(jet) if jet.order == 0);
        let (_, _, u_weight) = parts.iter().find(|(symbol, _, weight)| is_function(*symbol) && !weight.is_zero())?;
        Some(if x_weight.is_zero() { ("ω", u_weight / x_shift) } else { ("δ", x_weight / u_weight) })
    }

    pub fn direction(&self) -> String {
        let (side, problem) = (self.plan.start.side, &self.problem);
        let way = if side.inward() > 0.0 { "forward" } else { "backward" };
        match self.plan.method {
            _ if self.plan.starts_at_infinity() => format!("{way} from a free boundary that stands in for infinity"),
            Method::Direct => format!("{way} from {}, where nothing is missing", problem.end(side).label),
            _ => format!("{way} from {}", problem.end(side).label),
        }
    }

    /// The starting values of the auxiliary problem.
    pub fn start(&mut self) -> Vec<String> {
        let plan = self.plan;
        let mut values: Vec<_> =
            plan.start.solved.iter().map(|&(symbol, value)| (symbol, self.simplified(value))).collect();
        values.extend(plan.starting_values.iter().map(|(symbol, starting_values)| {
            let starting_values: Vec<_> =
                starting_values.iter().take(2).map(|&value| crate::verify::brief(value)).collect();
            (*symbol, starting_values.join(" or "))
        }));
        values.sort();
        let mut lines: Vec<_> =
            values.into_iter().map(|(symbol, value)| format!("{} = {value}", self.problem.name(symbol))).collect();
        lines.extend(plan.start.implicit.iter().map(|&residual| format!("{} = 0", self.simplified(residual))));
        lines
    }

    pub fn event(&mut self) -> String {
        let event = match self.plan.elimination {
            Elimination::Closed { event, .. } => event.map(|event| format!("{} = 0", self.simplified(event))),
            Elimination::Numeric { event } => {
                event.map(|at| format!("{} = 0 on the mapped solution", self.simplified(self.plan.matching[at])))
            }
        };
        event.unwrap_or_else(|| {
            let quantities = self.problem.settling_quantities(self.plan.start.side.other());
            let names: Vec<_> = quantities.into_iter().map(|quantity| self.show(quantity)).collect();
            format!("{} {} settled", names.join(" and "), if names.len() == 1 { "has" } else { "have" })
        })
    }

    /// The group parameters in terms of the auxiliary solution at the event.
    pub fn parameters(&mut self) -> Vec<String> {
        let count = self.plan.action.dimension();
        let parameter = |index: usize| {
            let name = self.parameter_name(index);
            let Elimination::Closed { parameters, .. } = &self.plan.elimination else {
                return format!("{name} is solved for numerically");
            };
            let value = if self.is_factor(index) {
                self.problem.graph.call(Function::Exp, parameters[index])
            } else {
                parameters[index]
            };
            format!("{name} = {}", self.simplified(value))
        };
        (0..count).map(parameter).collect()
    }
}
