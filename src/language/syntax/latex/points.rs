//! Whether a bracket of constants is a point, a factor or the number of an equation.

use super::atom::{Core, Gap, MathAtom, MathSymbol, all_rows, hull};
use super::idioms::is_label;
use super::names::Names;
use super::operator::holds_function;
use crate::language::syntax::Diagnostic;

pub fn settle(written: &str, atoms: &mut Vec<MathAtom>, names: &Names) -> Result<(), Diagnostic> {
    refuse_label(written, atoms)?;
    // A condition has a point after every function, so that nothing there is ambiguous.
    if varies(atoms, names) && !names.is_partial { separate_factors(written, atoms, names) } else { Ok(()) }
}

/// A number in brackets that stands apart at the end may be the equation's.
fn refuse_label(written: &str, atoms: &[MathAtom]) -> Result<(), Diagnostic> {
    let [.., before, last] = atoms else { return Ok(()) };
    let between = written.get(before.span.end..last.span.start).unwrap_or_default();
    if !(before.is_operand() && is_label(last) && (last.gap == Gap::Wide || between.len() > 2 && last.gap > Gap::None))
    {
        return Ok(());
    }
    let label = last.span.quote(written);
    Err(Diagnostic::at(last.span, format!("`{label}` has two readings: a part of the formula, or its number"))
        .help(format!("remove the space before it, or write `\\tag{{…}}` or `% {label}` for a number")))
}

fn is_function(atom: &MathAtom, names: &Names) -> bool {
    matches!(&atom.core, Core::Derivative(of, ..) if !of.is_empty())
        || atom.name().is_some_and(|name| names.is_function(name))
}

/// Whether a function stands in the statement with no point.
fn varies(atoms: &[MathAtom], names: &Names) -> bool {
    let mut pending = vec![atoms];
    while let Some(row) = pending.pop() {
        for (at, atom) in row.iter().enumerate() {
            let point = row.get(at + 1).and_then(MathAtom::bracketed);
            let is_constant = point.is_some_and(|inner| is_constant(inner, names));
            match atom.core {
                Core::Integral(_) | Core::Limit(_) => break,
                Core::At(..) => {}
                Core::Bracket(..) if is_constant && point.is_some_and(is_simple) => {}
                _ if is_function(atom, names) && !is_constant && !point.is_some_and(is_limit) => return true,
                _ if is_function(atom, names) => {}
                _ => pending.extend(atom.rows().map(Vec::as_slice)),
            }
        }
    }
    false
}

fn is_limit(point: &[MathAtom]) -> bool {
    point.iter().any(|atom| atom.is(MathSymbol::Arrow))
}

fn names_in(atoms: &[MathAtom]) -> impl Iterator<Item = &str> {
    all_rows(atoms).flatten().filter_map(MathAtom::name)
}

fn is_constant(atoms: &[MathAtom], names: &Names) -> bool {
    !holds_function(atoms, names) && names_in(atoms).all(|name| names.is_number(name) || names.builtin(name).is_some())
}

/// One number or name, perhaps with a sign. Nobody puts such a factor in brackets.
fn is_simple(point: &[MathAtom]) -> bool {
    let unsigned = &point[usize::from(point.first().and_then(MathAtom::symbol).is_some_and(MathSymbol::is_sign))..];
    matches!(unsigned, [only] if only.is_bare() && matches!(only.core, Core::Number(_) | Core::Name(..) | Core::Infinity))
}

/// In an equation, `\theta (k_f/k_n)` is far more often a product than the value at a point that it looks like.
fn separate_factors(written: &str, row: &mut Vec<MathAtom>, names: &Names) -> Result<(), Diagnostic> {
    for mut atom in std::mem::take(row) {
        atom.rows_mut().try_for_each(|inner| separate_factors(written, inner, names))?;
        let factor =
            atom.bracketed().filter(|inner| !is_simple(inner) && !is_limit(inner) && is_constant(inner, names));
        match (row.last(), factor) {
            (Some(before), Some(inner)) if is_function(before, names) && names_in(inner).any(|name| name != "pi") => {
                let [of, bracket] = [before, &atom].map(|part| part.span.quote(written));
                let variable = names.variable().unwrap_or("x");
                let readings = [format!("{of} \\cdot {bracket}"), format!("\\left. {of} \\right|_{{{variable} = …}}")];
                return Err(Diagnostic::two_readings(
                    hull(before.span, atom.span),
                    written,
                    &readings[0],
                    &readings[1],
                ));
            }
            (Some(before), Some(_)) if before.bracketed().is_some() => {
                row.push(MathAtom::new(Core::Symbol(MathSymbol::Times), atom.span, Gap::None));
            }
            _ => {}
        }
        row.push(atom);
    }
    Ok(())
}
