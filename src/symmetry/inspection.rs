//! Invariance as linear algebra: which members of an ansatz leave the equations and a starting set invariant.
//!
//! A prolonged generator v is a symmetry of u⁽ⁿ⁾ = F if v(u⁽ⁿ⁾ − F) = 0 on solutions, and keeps a condition g = 0 if
//! v(g) = 0 on the set. For v = Σ cⱼ·vⱼ these determining equations are linear in c. Each independent term of their
//! normal form gives a row, and the symmetries are the null space, in rational arithmetic. See Olver, Applications of
//! Lie Groups to Differential Equations, Springer, 1986, chapter 2.

use super::ansatz::{Ansatz, ColumnKind, next_rate};
use super::{Method, Start};
use crate::language::model::{Generator, Problem};
use crate::symbolic::{Echelon, Exact, Expr, Jet, Node, Normalizer, Polynomial, Sort, SparseRow, Symbol};

/// Sums of two basis generators are tried among this many.
const MAX_PAIRED: usize = 8;

pub struct Inspection<'a> {
    pub problem: &'a mut Problem,
    pub normalizer: &'a mut Normalizer,
    pub ansatz: Ansatz,
    /// The constraints that the equations put on the coefficients.
    pub equations: Echelon,
    /// The next free column for a multiplier.
    multiplier: usize,
}

/// Generators that span the tangent space of a starting set, so that their group supplies every missing value.
#[derive(Clone, Debug)]
pub struct GroupChoice {
    pub method: Method,
    pub start: Start,
    pub generators: Vec<Generator>,
    /// For each generator, the coordinate that it is relied on to move, and the rate at which it does.
    pub pivots: Vec<(Symbol, Expr)>,
}

impl GroupChoice {
    pub fn direct(start: &Start) -> Self {
        Self { method: Method::Direct, start: start.clone(), generators: Vec::new(), pivots: Vec::new() }
    }
}

impl<'a> Inspection<'a> {
    pub fn new(problem: &'a mut Problem, normalizer: &'a mut Normalizer, ansatz: Ansatz) -> Self {
        let multiplier = ansatz.columns.len();
        let mut inspection = Self { problem, normalizer, ansatz, equations: Echelon::default(), multiplier };
        for function in 0..inspection.problem.functions.len() {
            let columns = inspection.defects(function, inspection.problem.functions[function].highest);
            inspection.normalizer.linear_constraints(columns).iter().for_each(|row| inspection.equations.insert(row));
        }
        for jump in inspection.problem.graph.jumps(&inspection.problem.highest_derivatives()) {
            inspection.keeping(jump, None, Some(jump)).iter().for_each(|row| inspection.equations.insert(row));
        }
        // No group can move a table's breaks and keep its values.
        let graph = &inspection.problem.graph;
        let argument = |expr| if let Node::Lookup(_, argument) = graph.node(expr) { Some(*argument) } else { None };
        for argument in
            Vec::from_iter(graph.varying(&inspection.problem.highest_derivatives()).into_iter().filter_map(argument))
        {
            inspection.keeping(argument, None, None).iter().for_each(|row| inspection.equations.insert(row));
        }
        inspection
    }

    /// For each column, what is left over when it acts on `highest derivative = right_side`.
    pub fn defects(&mut self, function: usize, right_side: Expr) -> Vec<Polynomial> {
        let last = Jet { function, order: self.problem.functions[function].order - 1 };
        let whole = std::mem::replace(&mut self.problem.functions[function].highest, right_side);
        let held = self.problem.graph.symbols(&[right_side]);
        let mut partials = vec![None; held.len()];
        let mut defects = Vec::new();
        for column in &self.ansatz.columns {
            let stretch = self.problem.derivative(column.rate(Symbol::Variable));
            let rate = next_rate(self.problem, last, column.rate(Symbol::Jet(last)), stretch);
            let graph = &mut self.problem.graph;
            let mut defect = (*self.normalizer.of(graph, rate)).clone();
            for &(symbol, rate) in &column.0 {
                let Ok(at) = held.binary_search(&symbol) else { continue };
                let partial = *partials[at].get_or_insert_with(|| graph.partial(right_side, symbol));
                let (rate, partial) = (self.normalizer.of(graph, rate), self.normalizer.of(graph, partial));
                defect = defect.plus(&self.normalizer.product(&rate.scaled(&Exact::integer(-1)), &partial));
            }
            defects.push(defect);
        }
        self.problem.functions[function].highest = whole;
        defects
    }

    /// The constraints for `residual = 0` to be kept: its rate must vanish on the set or, where the
    /// set is not explicit, be a constant multiple of `implicit`.
    fn keeping(&mut self, residual: Expr, start: Option<&Start>, implicit: Option<Expr>) -> Vec<SparseRow> {
        let held = self.problem.graph.symbols(&[residual]);
        let mut columns = Vec::new();
        for column in &self.ansatz.columns {
            if !column.0.iter().any(|part| held.contains(&part.0)) {
                columns.push(Polynomial::default());
                continue;
            }
            let rate = self.problem.graph.directional(residual, |_, symbol| column.rate(symbol));
            let rate = start.map_or(rate, |start| start.restrict(self.problem, rate));
            columns.push((*self.normalizer.of(&mut self.problem.graph, rate)).clone());
        }
        let width = columns.len();
        columns.extend(implicit.map(|implicit| (*self.normalizer.of(&mut self.problem.graph, implicit)).clone()));
        let mut rows = self.normalizer.linear_constraints(columns);
        rows.iter_mut().flatten().filter(|entry| entry.0 == width).for_each(|entry| entry.0 = self.multiplier);
        self.multiplier += 1;
        rows
    }

    /// The constraints from each condition of the starting set, in its order.
    pub fn start_constraints(&mut self, start: &Start) -> Vec<Vec<SparseRow>> {
        let mut all = Vec::new();
        for &(constraint, implicit) in &start.constraints {
            let mut rows = self.keeping(constraint.residual, Some(start), implicit);
            for jump in self.problem.graph.jumps(&[constraint.residual]) {
                rows.extend(self.keeping(jump, None, Some(jump)));
            }
            all.push(rows);
        }
        all
    }

    pub fn system<'r>(&self, constraints: impl Iterator<Item = &'r Vec<SparseRow>>) -> Echelon {
        let mut system = self.equations.clone();
        constraints.flatten().for_each(|row| system.insert(row));
        system
    }

    /// Solutions of `system`, chosen so that each kind of group that it allows has a member.
    pub fn members(&self, system: &Echelon) -> Vec<SparseRow> {
        let width = self.ansatz.columns.len();
        let mut members = system.null_space(width);
        if members.len() <= 1 {
            return members;
        }
        let basis = std::mem::take(&mut members);
        let exclusions: [fn(ColumnKind) -> bool; 4] = [
            |kind| !matches!(kind, ColumnKind::Shift(_)),
            |kind| matches!(kind, ColumnKind::Other | ColumnKind::Scale(Symbol::Variable)),
            |kind| matches!(kind, ColumnKind::Other | ColumnKind::Scale(Symbol::Jet(_))),
            |kind| kind == ColumnKind::Other,
        ];
        for excluded in exclusions {
            let mut restricted = system.clone();
            (0..width).filter(|&at| excluded(self.ansatz.column_kinds[at])).for_each(|at| restricted.force_zero(at));
            members.extend(restricted.null_space(width));
        }
        members.extend(basis.iter().cloned());
        members.order_by_key(|member| (member.last().map(|last| last.0), member.len()));
        members.dedup();
        for (index, first) in basis.iter().enumerate().take(MAX_PAIRED) {
            members.extend(basis[..index].iter().map(|second| Echelon::sum(first, second)));
        }
        members
    }

    /// Picks as many independent members as the set has directions, at least one of them of the
    /// given kind and none of a later one. Otherwise, the number of directions that can be reached.
    pub fn choose(&mut self, members: &[SparseRow], method: Method, start: &Start) -> Result<GroupChoice, usize> {
        let kinds: Vec<_> = members.iter().map(|member| self.ansatz.classify(member)).collect();
        let mut order: Vec<_> = (0..members.len()).filter(|&at| kinds[at] <= method).collect();
        // A rotation goes with any kind, and has a closed form only on its own.
        let is_mixed = |at: usize| self.ansatz.rotates(&members[at]) && kinds[at] != Method::Translation;
        order.order_by_key(|&at| {
            if method == Method::Lie {
                (kinds[at] == method, is_mixed(at))
            } else {
                (is_mixed(at), kinds[at] != method)
            }
        });
        let mut choice = GroupChoice { method, start: start.clone(), generators: Vec::new(), pivots: Vec::new() };
        let mut reduced: Vec<(usize, Vec<Expr>)> = Vec::new();
        for at in order {
            let is_foreign = reduced.is_empty() && kinds[at] != method && method != Method::Lie;
            if reduced.len() == start.dimension() || is_foreign {
                break;
            }
            let generator = self.ansatz.combine(self.problem, &self.ansatz.normalised(&members[at]));
            let mut rates: Vec<_> =
                start.open.iter().map(|&open| start.restrict(self.problem, generator.rate(open))).collect();
            let graph = &mut self.problem.graph;
            for (pivot, earlier) in &reduced {
                let factor = graph.div(rates[*pivot], earlier[*pivot]);
                for (rate, &earlier) in rates.iter_mut().zip(earlier) {
                    let multiple = graph.mul(factor, earlier);
                    *rate = graph.sub(*rate, multiple);
                }
                rates[*pivot] = Expr::ZERO;
            }
            if let Some(pivot) = rates.iter().position(|&rate| !self.normalizer.vanishes(graph, rate)) {
                choice.pivots.push((start.open[pivot], self.normalizer.simplify(graph, rates[pivot])));
                choice.generators.push(generator);
                reduced.push((pivot, rates));
            }
        }
        if reduced.len() == start.dimension() && !reduced.is_empty() { Ok(choice) } else { Err(reduced.len()) }
    }

    /// The first of `methods` that fits from this start.
    pub fn first_choice(&mut self, start: &Start, methods: &[Method]) -> Option<GroupChoice> {
        let constraints = self.start_constraints(start);
        let members = self.members(&self.system(constraints.iter()));
        methods.iter().find_map(|&method| self.choose(&members, method, start).ok())
    }
}
