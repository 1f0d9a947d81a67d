//! The core of a real problem as complex unknowns, equations and conditions.
//!
//! If f = a·z, then ∂re(f)/∂re(z) + i·∂im(f)/∂re(z) = a. So the real Jacobian holds the complex coefficients.

use std::ops::Range;

use crate::language::model::{Problem, SpectralProblem, Unknown};
use crate::methods::collocation::Equations;
use crate::symbolic::Symbol;

/// The indices of a real and an imaginary part. A real core has only the first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Parts {
    pub re: usize,
    pub im: Option<usize>,
}

/// The coefficient of one component in one equation.
#[derive(Clone, Copy)]
pub struct Entry {
    pub equation: usize,
    pub component: usize,
    /// The entries of the real Jacobian: those of the two parts of the equation by the real part of the component, and
    /// then by its imaginary part.
    pub sources: [[Option<usize>; 2]; 2],
}

pub struct Structure {
    /// The components of each complex function, and its real functions.
    pub functions: Vec<(Range<usize>, Parts)>,
    /// The real components of each complex one. The constants come last.
    pub components: Vec<Parts>,
    /// By equation.
    pub entries: Vec<Entry>,
    /// Among the real conditions of the near and of the far end.
    pub conditions: [Vec<usize>; 2],
}

/// The end of a condition, and its row among those that are imposed there.
pub fn row_of(problem: &Problem, equations: &Equations, condition: usize) -> (usize, usize) {
    let condition = &problem.conditions[condition];
    let side = problem.side_of(condition.at);
    let row = problem.imposed_at(side).position(|other| std::ptr::eq(other, condition));
    (usize::from(side != equations.near), row.unwrap_or(0))
}

impl Structure {
    /// With both parts of each condition, of which one is enough. `None` if a part lacks its other.
    pub fn new(problem: &Problem, spectral: &SpectralProblem, equations: &Equations) -> Option<Self> {
        let paired = |indices: Vec<usize>, pairs: Vec<[usize; 2]>| {
            let in_core = pairs.into_iter().filter(|pair| indices.contains(&pair[0]) && indices.contains(&pair[1]));
            let parts = match spectral.is_core_complex {
                true => Vec::from_iter(in_core.map(|[re, im]| Parts { re, im: Some(im) })),
                false => Vec::from_iter(indices.iter().map(|&re| Parts { re, im: None })),
            };
            (parts.len() << usize::from(spectral.is_core_complex) == indices.len()).then_some(parts)
        };
        let of_kind =
            |index: fn(Unknown) -> Option<usize>| Vec::from_iter(spectral.core.iter().copied().filter_map(index));
        let (mut functions, mut components) = (Vec::new(), Vec::new());
        for parts in paired(of_kind(Unknown::function), problem.complex_functions())? {
            let (re, im) = (equations.functions[parts.re].clone(), parts.im.map(|im| equations.functions[im].clone()));
            im.as_ref().is_none_or(|im| im.len() == re.len()).then_some(())?;
            functions.push((components.len()..components.len() + re.len(), parts));
            components
                .extend(re.enumerate().map(|(order, re)| Parts { re, im: im.as_ref().map(|im| im.start + order) }));
        }
        let component = |index| equations.component_of(Symbol::Constant(index));
        let constants = paired(of_kind(Unknown::constant), problem.complex_constants())?;
        components
            .extend(constants.into_iter().map(|parts| Parts { re: component(parts.re), im: parts.im.map(component) }));
        let source = |equation: Option<usize>, component: Option<usize>| {
            let wanted = equation.zip(component)?;
            equations.entries.binary_search_by_key(&wanted, |entry| (entry.equation, entry.component)).ok()
        };
        let mut entries = Vec::new();
        for (equation, (_, rows)) in functions.iter().enumerate() {
            for (component, columns) in components.iter().enumerate() {
                let sources = [Some(columns.re), columns.im]
                    .map(|column| [Some(rows.re), rows.im].map(|row| source(row, column)));
                entries.extend(sources.as_flattened().iter().any(Option::is_some).then_some(Entry {
                    equation,
                    component,
                    sources,
                }));
            }
        }
        let mut conditions = [Vec::new(), Vec::new()];
        spectral
            .homogeneous
            .iter()
            .map(|&index| row_of(problem, equations, index))
            .for_each(|(end, row)| conditions[end].push(row));
        Some(Self { functions, components, entries, conditions })
    }

    pub fn size(&self) -> usize {
        self.components.len()
    }

    /// The function that a component is of, and how many orders it lies below the highest derivative. `None` for a constant.
    pub fn depth(&self, component: usize) -> Option<(usize, usize)> {
        let function = self.functions.partition_point(|function| function.0.end <= component);
        Some((function, self.functions.get(function)?.0.end - component))
    }

    pub fn entries_of(&self, equation: usize) -> Range<usize> {
        let first = |equation: usize| self.entries.partition_point(|entry| entry.equation < equation);
        first(equation)..first(equation + 1)
    }
}
