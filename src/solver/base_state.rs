//! The base solution of a stability problem, as a discrete solution of the whole problem with a zero disturbance.

use super::collocator::Compiled;
use crate::language::model::{Side, Unknown, feels_base};
use crate::methods::collocation::{Discrete, Mesh, sampled};
use crate::methods::guesses::{GuessBuilder, GuessShape};
use crate::methods::settings::EIGENVALUES;
use crate::symbolic::Symbol;
use crate::verify::candidate::Profile;

/// How much of a base solution its discrete form keeps.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    /// Every second node, up to where it has settled, and no fewer intervals than this. It is to be solved for again.
    FirstMesh(usize),
    Whole,
}

pub struct BaseState {
    pub discrete: Discrete,
    /// In the mesh variable, that of the well or of the base solution's layer.
    pub length: f64,
}

/// `base` has the `unknowns`, in their order, or is a solution of the whole problem.
pub fn on_mesh(
    whole: &Compiled,
    inputs: &[f64],
    (core, unknowns): (&[Unknown], &[Unknown]),
    base: Option<&Profile>,
    detail: Detail,
) -> BaseState {
    let (context, equations) = (&whole.context, &whole.equations);
    let (mut builder, is_felt) =
        (GuessBuilder::new(context, whole.bvp(inputs)), feels_base(&context.problem, core, unknowns));
    if !is_felt {
        builder.begin_at_well();
    }
    builder.cover(whole.reach(&builder.bvp, &builder.guess(&builder.shape)));
    let intervals = if let Detail::FirstMesh(intervals) = detail { intervals } else { 1 };
    let mut shape = GuessShape { intervals, ..builder.shape.clone() };
    let Some(base) = base else {
        let discrete = builder.guess(&shape);
        return BaseState { length: discrete.length(), discrete };
    };
    let constants =
        unknowns.iter().filter_map(|unknown| Some(equations.component_of(Symbol::Constant(unknown.constant()?))));
    let (is_whole, sought) =
        (base.context().layout == context.layout, &base.end(Side::Left)[base.nodes().stride + inputs.len()..]);
    let value = |(index, component): (usize, usize)| {
        (component, sought[if is_whole { component - equations.constants().start } else { index }])
    };
    let constants = Vec::from_iter(constants.enumerate().map(value));
    constants.iter().for_each(|&(component, value)| shape.constants[component - equations.constants().start] = value);
    let mut length = shape.length;
    if base.infinite_side().is_some() {
        let [left, right] = if detail == Detail::Whole { base.core() } else { base.extent(EIGENVALUES.base_tail) };
        length = if is_felt { right - left } else { length };
        shape.length = if detail == Detail::Whole { base.length() } else { length };
    }
    let like = builder.guess(&shape);
    let [origin, stretch, _] =
        builder.bvp.geometry(&[&vec![0.0; equations.constants().start], &shape.constants[..]].concat());
    let (last, step) = if detail == Detail::Whole { (1.0 - 1e-9, 1) } else { (0.99, 2) };
    let inside =
        base.breaks().into_iter().map(|x| (x - origin) / stretch).filter(|&t| 0.0 < t && t < last * like.length());
    let mut places = Vec::from_iter(inside.step_by(step).chain([0.0, like.length()]));
    places.sort_by(f64::total_cmp);
    let mesh = Mesh::through(places.into_iter());
    let shares =
        (0..mesh.intervals()).map(|interval| (mesh.width(interval) * intervals as f64 / like.length()).max(1.0));
    let mut like = like.on_mesh(equations, mesh.shared_out(&Vec::from_iter(shares), 1, |_| false));
    constants.iter().for_each(|&(component, value)| like.set_constant(component, value));
    let components = Vec::from_iter(
        unknowns.iter().filter_map(|unknown| unknown.function()).flat_map(|index| equations.functions[index].clone()),
    );
    let discrete = sampled(&builder.bvp, &like, |x, state| {
        let frame = base.at(x).unwrap_or_default();
        for (index, &component) in components.iter().enumerate() {
            state[component] =
                frame.get(1 + if is_whole { component } else { index }).copied().unwrap_or(state[component]);
        }
    });
    BaseState { length: if base.infinite_side().is_some() { length } else { discrete.length() }, discrete }
}
