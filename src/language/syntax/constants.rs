//! `Pr = 0.7` is a parameter, if `Pr` has no other role and what it is set to is constant.
//!
//! Beside that, `Pr = -u''` is an equation that holds the parameter.

use rustc_hash::{FxHashMap, FxHashSet};

use super::functions::is_function_name;
use super::roles::NameRoles;
use super::{Diagnostic, Expression, Keyword, Kind, Name, Statement};

/// A chain such as `Nb = Nt = 0.1` repeats its value, and so could make a small file a huge one.
const MAX_CHAIN: usize = 16;

pub fn declare(statements: Vec<Statement>, faults: &mut Vec<Diagnostic>) -> Vec<Statement> {
    if !statements.iter().any(|statement| chain(statement).is_some()) {
        return statements;
    }
    let roles = NameRoles::of(&statements);
    let is_free = |name: &str| {
        !roles.declared.contains_key(name) && !roles.differentiated.contains(name) && !roles.variables.contains(name)
    };
    let assignments =
        Vec::from_iter(statements.iter().map(|statement| {
            chain(statement).filter(|assignment| assignment.0.iter().all(|name| is_free(&name.text)))
        }));
    let set = FxHashSet::from_iter(
        assignments.iter().flatten().flat_map(|assignment| &assignment.0).map(|name| name.text.as_str()),
    );
    let varying = varying(&statements, &assignments, &roles, &set);
    let has_variable = !roles.variables.is_empty()
        || roles.declared.values().any(|keyword| *keyword == Keyword::Var)
        || roles.arguments.iter().any(|name| is_free(name) && !set.contains(&**name));
    let mut declared = Vec::with_capacity(statements.len());
    for (index, (statement, assignment)) in statements.iter().zip(&assignments).enumerate() {
        let Some((names, value)) = assignment.as_ref().filter(|_| !varying.contains(&index)) else {
            declared.push(statement.clone());
            continue;
        };
        for name in names {
            faults.extend((name.text == "x" && !has_variable).then(|| {
                Diagnostic::at(name.span.to(value.span), "this has two readings, since `x` is the independent variable")
                    .help("write `u = 1 at x = 0` for a point, or `param x = 0` for a constant")
            }));
            declared.push(Statement::Define(Keyword::Param, name.clone(), (*value).clone()));
        }
    }
    declared
}

type Assignment<'a> = Option<(Vec<Name>, &'a Expression)>;

/// The names and the value of `a = b = value`.
fn chain(statement: &Statement) -> Assignment<'_> {
    let Statement::Relation(sides) = statement else { return None };
    let (value, names) = sides.split_last().filter(|split| split.1.len() <= MAX_CHAIN)?;
    let name = |side: &Expression| side.as_name().map(|text| Name { text: text.to_owned(), span: side.span });
    Some((names.iter().map(name).collect::<Option<_>>()?, value))
}

/// The statements whose values hold the variable, a function or an unknown, however indirectly. A name varies if
/// all of its values do.
fn varying(
    statements: &[Statement],
    assignments: &[Assignment],
    roles: &NameRoles,
    set: &FxHashSet<&str>,
) -> FxHashSet<usize> {
    let is_root = |name: &str| match roles.declared.get(name) {
        Some(keyword) => !matches!(keyword, Keyword::Param | Keyword::Let),
        None if set.contains(name) => false,
        None => {
            // A name in a differentiated bracket is a function if it has a value somewhere. `sqrt(2)` is none.
            let is_evaluated =
                roles.depths.contains_key(name) && roles.applied.contains(name) && !is_function_name(name);
            name == "x" || roles.variables.contains(name) || roles.differentiated.contains(name) || is_evaluated
        }
    };
    let definition = |index: usize| match (&statements[index], &assignments[index]) {
        (Statement::Define(Keyword::Let, name, value), _) => Some((std::slice::from_ref(name), value)),
        (_, assignment) => assignment.as_ref().map(|(names, value)| (&names[..], *value)),
    };
    let (mut users, mut pending) = (FxHashMap::<&str, Vec<usize>>::default(), Vec::new());
    let mut constant_values = FxHashMap::<&str, usize>::default();
    for (index, (names, value)) in (0..statements.len()).filter_map(|index| Some((index, definition(index)?))) {
        names.iter().for_each(|name| *constant_values.entry(&name.text).or_default() += 1);
        for node in value.nodes() {
            match &node.kind {
                Kind::Derivative { .. } | Kind::At { .. } | Kind::Sensitivity { .. } => pending.push(index),
                Kind::Name(used) if is_root(used) => pending.push(index),
                Kind::Name(used) => users.entry(used).or_default().push(index),
                _ => {}
            }
        }
    }
    let mut varying = FxHashSet::default();
    while let Some(index) = pending.pop() {
        let Some((names, _)) = definition(index).filter(|_| varying.insert(index)) else { continue };
        for name in names {
            let left = constant_values.entry(&name.text).or_default();
            *left -= 1;
            if *left == 0 {
                pending.extend(users.remove(&*name.text).into_iter().flatten());
            }
        }
    }
    varying
}
