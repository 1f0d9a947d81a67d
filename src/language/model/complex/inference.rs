//! Finds the functions and unknowns that are complex. Whatever can be real stays real.
//!
//! | Is complex | If |
//! | --- | --- |
//! | An `unknown` | It stands in a complex relation or has a complex guess, and is not declared `real` |
//! | A function | Its own equation is complex; or it stands in a complex condition, and the real ones are too few to fix it |
//!
//! Each finding can make further relations complex, so the file is read again until nothing changes.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use crate::language::model::part::whole_name;
use crate::language::model::scope::{LoweringScope, Primed};
use crate::language::model::source::{ModelSource, Variation};
use crate::language::model::vocabulary::{Meaning, Vocabulary};
use crate::language::model::{Sample, definitions, lower, relations};
use crate::language::syntax::{Keyword, Statement};
use crate::symbolic::{ComplexExpr, Symbol};

/// What one equation or condition holds, by the names of the file.
struct Contents<'a> {
    is_complex: bool,
    is_equation: bool,
    /// With the highest order of each. In an equation, a value at a point or an integral counts for none.
    functions: BTreeMap<&'a str, usize>,
    unknowns: BTreeSet<&'a str>,
}

/// With two parts for each complex function and unknown. `None` if the problem is real.
pub fn vocabulary(source: ModelSource, variation: &Variation) -> Option<Vocabulary> {
    source.has_complex_numbers().then_some(())?;
    let kinds = &source.vocabulary.number_kinds;
    let mut complex =
        FxHashSet::from_iter(kinds.iter().filter(|entry| *entry.1 == Keyword::Complex).map(|entry| entry.0.clone()));
    // A term that is left out must not change the unknowns.
    let variation = Variation { omitted: Vec::new(), ..variation.clone() };
    loop {
        let (vocabulary, known) = (source.vocabulary.with_parts(&complex), complex.len());
        let relations = contents(ModelSource { vocabulary: &vocabulary, ..source }, &variation);
        let in_complex = relations.iter().filter(|relation| relation.is_complex);
        let unknowns = in_complex.flat_map(|relation| &relation.unknowns).filter(|name| !kinds.contains_key(**name));
        let mut found =
            Vec::from_iter(unknowns.copied().chain(by_equations(&relations)).filter(|name| !complex.contains(*name)));
        if found.is_empty() {
            found = by_conditions(&relations, &complex);
        }
        complex.extend(found.into_iter().map(str::to_owned));
        if complex.len() == known {
            return Some(vocabulary);
        }
    }
}

/// A statement with a mistake is passed over. It is reported when the file is lowered.
fn contents<'a>(source: ModelSource<'a>, variation: &Variation) -> Vec<Contents<'a>> {
    let (mut scope, mut residuals) = (definitions::scope(source, variation), Vec::new());
    for statement in source.statements {
        scope.faults.clear();
        let lowered = match statement {
            Statement::Relation(sides) => scope
                .attempt(|scope| Ok(relations::residuals(scope, sides)?.into_iter().map(|entry| entry.0).collect())),
            Statement::Bounded(value) => scope.attempt(|scope| Ok(vec![lower::expression(scope, value)?])),
            Statement::Guess(target, value)
                if matches!(
                    target.as_name().and_then(|name| source.vocabulary.meaning(name)),
                    Some(Meaning::Sought(..))
                ) =>
            {
                scope.attempt(|scope| {
                    Ok(vec![ComplexExpr {
                        re: lower::expression(scope, target)?.re,
                        ..lower::expression(scope, value)?
                    }])
                })
            }
            _ => None,
        };
        residuals.extend(lowered.into_iter().flatten());
    }
    residuals.into_iter().map(|residual| Contents::of(&scope, source.vocabulary, residual)).collect()
}

impl<'a> Contents<'a> {
    fn of(scope: &LoweringScope, vocabulary: &'a Vocabulary, residual: ComplexExpr) -> Self {
        let is_equation = residual.parts().any(|part| scope.graph.depends_on_position(part));
        let mut contents = Self {
            is_complex: residual.im.is_some(),
            is_equation,
            functions: BTreeMap::new(),
            unknowns: BTreeSet::new(),
        };
        // Each expression with the derivatives that it stands under, unless its functions do not count.
        let mut pending = Vec::from_iter(residual.parts().map(|part| (part, Some(0))));
        let mut seen = FxHashSet::default();
        while let Some((expr, depth)) = pending.pop() {
            for symbol in scope.graph.symbols(&[expr]).into_iter().filter(|&symbol| seen.insert((symbol, depth))) {
                match symbol {
                    _ if let Some((index, order)) = Primed::of_symbol(symbol) => {
                        pending.push((scope.primed[index].of, depth.map(|depth| depth + order)))
                    }
                    Symbol::Jet(jet) if let Some(depth) = depth => {
                        let order =
                            contents.functions.entry(whole_name(&vocabulary.functions[jet.function].text)).or_default();
                        *order = (jet.order + depth).max(*order);
                    }
                    Symbol::Auxiliary(index) => {
                        let (Sample::Point(_, of) | Sample::Integral(of)) = scope.samples[index].0;
                        pending.push((of, depth.filter(|_| !is_equation)));
                    }
                    Symbol::Constant(index) if !scope.is_input(symbol) => {
                        let (keyword, name) = &vocabulary.sought[index - scope.sought_index(0)];
                        contents.unknowns.extend((*keyword == Keyword::Unknown).then(|| whole_name(&name.text)));
                    }
                    _ => {}
                }
            }
        }
        contents
    }
}

fn orders<'a>(relations: &[Contents<'a>]) -> BTreeMap<&'a str, usize> {
    let mut orders = BTreeMap::new();
    for (&name, &order) in
        relations.iter().filter(|relation| relation.is_equation).flat_map(|equation| &equation.functions)
    {
        orders.entry(name).and_modify(|known| *known = order.max(*known)).or_insert(order);
    }
    orders
}

/// For each equation, the functions that it is for: those whose highest derivative it holds, and no simpler equation gives.
fn subjects<'a, 'r>(relations: &'r [Contents<'a>]) -> Vec<(&'r Contents<'a>, BTreeSet<&'a str>)> {
    let orders = orders(relations);
    let mut subjects = Vec::from_iter(relations.iter().filter(|relation| relation.is_equation).map(|equation| {
        let shortfalls = equation.functions.iter().map(|(&name, order)| (name, orders[name] - order));
        let least = shortfalls.clone().map(|entry| entry.1).min();
        (equation, BTreeSet::from_iter(shortfalls.filter(|entry| Some(entry.1) == least).map(|entry| entry.0)))
    }));
    loop {
        let given =
            BTreeSet::from_iter(subjects.iter().filter(|entry| entry.1.len() == 1).flat_map(|entry| entry.1.clone()));
        let is_reducible = |own: &BTreeSet<&str>| !own.is_subset(&given) && !own.is_disjoint(&given);
        let Some((_, own)) = subjects.iter_mut().find(|entry| is_reducible(&entry.1)) else { return subjects };
        own.retain(|name| !given.contains(name));
    }
}

fn by_equations<'a>(relations: &[Contents<'a>]) -> Vec<&'a str> {
    subjects(relations).into_iter().filter(|entry| entry.0.is_complex).flat_map(|entry| entry.1).collect()
}

/// A base flow may stand in a condition of its disturbance, and has enough real conditions of its own. But something in a
/// complex condition must be complex.
fn by_conditions<'a>(relations: &[Contents<'a>], complex: &FxHashSet<String>) -> Vec<&'a str> {
    let (orders, subjects) = (orders(relations), subjects(relations));
    let conditions = || relations.iter().filter(|relation| !relation.is_equation);
    let real_in = |relation: &Contents<'a>| {
        Vec::from_iter(relation.functions.keys().copied().filter(|name| !complex.contains(*name)))
    };
    let is_fixed = |name: &'a str| {
        let (mut group, mut size) = (BTreeSet::from([name]), 0);
        while size < group.len() {
            size = group.len();
            let own_equations = subjects.iter().filter(|entry| !entry.1.is_disjoint(&group)).map(|entry| entry.0);
            let ties = conditions().filter(|condition| {
                !condition.is_complex && condition.functions.keys().any(|held| group.contains(held))
            });
            group.extend(Vec::from_iter(own_equations.chain(ties).flat_map(real_in)));
        }
        let own = conditions()
            .filter(|condition| !condition.is_complex && condition.functions.keys().any(|held| group.contains(held)));
        own.count() >= group.iter().filter_map(|name| orders.get(name)).sum()
    };
    let open_in = |condition: &Contents<'a>| {
        let is_all_real = condition.unknowns.is_empty() && real_in(condition).len() == condition.functions.len();
        let open = Vec::from_iter(real_in(condition).into_iter().filter(|name| !is_fixed(name)));
        if open.is_empty() && is_all_real { real_in(condition) } else { open }
    };
    conditions().filter(|condition| condition.is_complex).flat_map(open_in).collect()
}
