//! The message for a wrong number of conditions in a problem with layers.
//!
//! A function that is not continuous at a joint takes half of its order there from each layer that it exists in, and a
//! free joint takes one more. Conditions may stand elsewhere instead, so this counts only where the total is wrong.

use std::cmp::Ordering;

use super::continuity::{Joint, Joints};
use super::layer::{Layer, Layers};
use crate::language::model::Problem;
use crate::language::model::source::ModelSource;
use crate::language::syntax::{Diagnostic, clip};

fn conditions(count: usize) -> String {
    format!("{count} condition{}", if count == 1 { "" } else { "s" })
}

impl Joints {
    /// About the first joint whose count is off in the same direction as the total, `total` being that of the file's
    /// conditions against those needed.
    pub fn miscounted(
        &self,
        source: ModelSource,
        problem: &Problem,
        layers: &Layers,
        total: Ordering,
    ) -> Option<Diagnostic> {
        self.all
            .iter()
            .zip(layers.all.array_windows())
            .find_map(|(joint, sides)| fault(source, problem, joint, sides, total))
    }
}

fn fault(
    source: ModelSource,
    problem: &Problem,
    joint: &Joint,
    sides: &[Layer; 2],
    total: Ordering,
) -> Option<Diagnostic> {
    let orders = |function: usize| sides.each_ref().map(|layer| layer.orders[function]);
    let is_open = |&function: &usize| match orders(function) {
        [Some(_), Some(_)] => joint.named.contains(&function),
        either => either.into_iter().flatten().sum::<usize>() > 0,
    };
    let (open, point) = (Vec::from_iter((0..sides[0].orders.len()).filter(is_open)), &problem.domain[joint.point]);
    let halves = open.iter().map(|&function| orders(function).into_iter().flatten().sum::<usize>());
    let share = if total == Ordering::Less {
        halves.map(|order| order / 2).sum::<usize>()
    } else {
        halves.map(|order| order.div_ceil(2)).sum()
    };
    let (needed, written) = (share + usize::from(point.is_free()), joint.conditions.len());
    (written.cmp(&needed) == total).then_some(())?;
    let label = clip(&point.label);
    let message = format!("the joint at {label} needs {}, but has {written}", conditions(needed));
    let mut fault = Diagnostic::at(joint.conditions.last().copied().unwrap_or(point.span), message);
    let name = |function: usize| clip(&source.vocabulary.functions[function].text);
    fault.notes.extend(open.iter().take(4).map(|&function| match orders(function).contains(&None) {
        true => format!("`{}` ends there, and needs conditions as at any end", name(function)),
        false => format!("a condition names a side for `{}`, so nothing is assumed of it there", name(function)),
    }));
    fault.notes.extend(point.is_free().then(|| format!("one of the conditions places {label}")));
    let example = open.first().map_or_else(|| "u".to_owned(), |&function| name(function));
    Some(
        fault.help(match total {
            Ordering::Less if open.iter().any(|function| joint.named.contains(function)) => {
                format!(
                    "write them all, such as `{example}({label}-) = {example}({label}+)` and the balance of the fluxes"
                )
            }
            Ordering::Less => format!("add {} at {label}", conditions(needed - written)),
            _ => "remove the surplus; without a side such as `u(1-)`, what stands under a prime is continuous already"
                .to_owned(),
        }),
    )
}
