//! Adds what rides along to a rough solution of the subject alone. Its equations are linear, so any guess will do.

use crate::candidate::{Context, Setback};
use crate::collocation::{Discrete, Effort, Goal, Posed, soften, solve_adaptively};
use crate::numerics::newton::Patience;
use crate::starts::{Prior, Scene};

/// `posed` and `context` are the whole problem's, and `alone` solves the subject of its shape.
pub fn added(context: &Context, posed: &Posed, effort: &mut Effort, alone: &Discrete) -> Result<Discrete, Setback> {
    let (equations, shape) = (posed.equations, context.shape());
    let scene = Scene::new(context, posed.clone());
    let sought = Vec::from_iter(context.problem.sought_constants());
    let constants = shape.constants().map(|index| sought.partition_point(|&own| own < index));
    let components = shape.functions().flat_map(|index| equations.functions[index].clone());
    let components: Vec<_> = components.chain(constants.map(|index| equations.constants().start + index)).collect();
    let mut prior = Prior { length: alone.length(), ..scene.prior.clone() };
    for (&component, &value) in components.iter().zip(alone.end(0)).filter(|own| equations.constants().contains(own.0))
    {
        prior.constants[component - equations.constants().start] = value;
    }
    let mut whole = scene.guess(&prior).on_mesh(equations, alone.mesh.clone());
    for (state, own) in
        whole.values.states.chunks_exact_mut(equations.size()).zip(alone.values.states.chunks_exact(components.len()))
    {
        components.iter().zip(own).for_each(|(&component, &value)| state[component] = value);
    }
    let own = alone.values.highest.chunks_exact(shape.functions().count());
    for (highest, own) in whole.values.highest.chunks_exact_mut(equations.functions.len()).zip(own) {
        shape.functions().zip(own).for_each(|(index, &values)| highest[index] = values);
    }
    whole.layer = alone.layer;
    soften(posed, &mut whole, alone.softness);
    solve_adaptively(posed, effort, whole, Goal { may_coarsen: false, ..Goal::ROUGH }, Patience::LONG)
        .map(|solved| solved.0)
}
