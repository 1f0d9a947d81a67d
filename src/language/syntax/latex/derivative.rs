//! Finds the derivatives among fractions, quotients and superscripts.

use super::atom::{Core, Delimiter, MathAtom, MathSymbol, WordPart, hull, span_of, spelling, words};
use super::names::Names;
use crate::language::syntax::{Diagnostic, MAX_DEPTH};

pub fn recognise(atoms: &mut Vec<MathAtom>, names: &Names) -> Result<(), Diagnostic> {
    for atom in atoms.iter_mut() {
        atom.rows_mut().try_for_each(|row| recognise(row, names))?;
        if let Core::Fraction(above, below) = &mut atom.core
            && let Some(order) = order(above, below, names)?
        {
            atom.core = derivative(std::mem::take(above), order, std::mem::take(below));
        } else if let Core::Fraction(above, below) = &atom.core
            && let Some(mixed) = mixed(above, below, atom, names)
        {
            atom.core = mixed;
        } else if let Some(order) = raised_order(atom, names) {
            (atom.primes, atom.power) = (order, None);
        }
    }
    if atoms.iter().any(|atom| atom.is(MathSymbol::Over)) { join_quotients(atoms, names) } else { Ok(()) }
}

fn is_differential(row: &[MathAtom], names: &Names) -> bool {
    let is_declared_word =
        |word: &[MathAtom]| word.len() > 1 && spelling(word).is_some_and(|name| names.is_declared(&name));
    row.first().is_some_and(|first| first.name() == Some("d") && first.primes == 0)
        && !words(row).next().is_some_and(is_declared_word)
}

/// The order, if these are the two parts of Leibniz's notation.
fn order(above: &[MathAtom], below: &[MathAtom], names: &Names) -> Result<Option<usize>, Diagnostic> {
    if !is_differential(above, names) || !is_differential(below, names) || below.len() < 2 {
        return Ok(None);
    }
    let (variable, last) = (&below[1..], &below[below.len() - 1]);
    if words(variable).count() > 1 || last.name().is_none() || last.primes > 0 || !below[0].is_bare() {
        return Ok(None);
    }

    match (count(&above[0]), count(last)) {
        (Some(upper), Some(lower)) if upper == lower => Ok(Some(upper)),
        _ => Err(Diagnostic::at(
            hull(above[0].span, last.span),
            "the two orders of this derivative differ, or are no numbers",
        )
        .help(r"write `\frac{d^2 f}{dx^2}` for a second derivative, or `\left(\frac{df}{dx}\right)^2` for a square")),
    }
}

/// The order that the power of a differential gives.
fn count(atom: &MathAtom) -> Option<usize> {
    match atom.power.as_deref() {
        None => Some(1),
        Some([only]) => only.whole_number().filter(|&order| order > 0),
        Some(_) => None,
    }
}

/// `\frac{\partial^2 u}{\partial x \partial y}`, as one derivative of another.
fn mixed(above: &[MathAtom], below: &[MathAtom], whole: &MathAtom, names: &Names) -> Option<Core> {
    (is_differential(above, names) && above.len() > 1 && (4..MAX_DEPTH).contains(&below.len())).then_some(())?;
    let order = |pair: &[MathAtom]| {
        count(pair.get(1).filter(|variable| variable.name().is_some() && is_differential(&pair[..1], names))?)
    };
    let orders = below.chunks(2).map(order).collect::<Option<Vec<_>>>()?;
    (orders.iter().try_fold(0usize, |total, &order| total.checked_add(order)) == count(&above[0])).then_some(())?;
    let once = |above: Vec<MathAtom>, (below, order): (&[MathAtom], usize)| {
        vec![above[0].clone(), MathAtom::new(derivative(above, order, below.to_vec()), whole.span, whole.gap)]
    };
    below.chunks(2).zip(orders).fold(above.to_vec(), once).pop().map(|atom| atom.core)
}

fn derivative(mut above: Vec<MathAtom>, order: usize, mut below: Vec<MathAtom>) -> Core {
    below.last_mut().into_iter().for_each(|last| (last.power, last.span) = (None, last.head));
    Core::Derivative(above.split_off(1), order, below.split_off(1))
}

/// The 4 of `w^{(4)}` or `w^{iv}`.
fn raised_order(atom: &MathAtom, names: &Names) -> Option<usize> {
    atom.name().filter(|name| atom.primes == 0 && !names.is_constant(name) && *name != "e")?;
    let power = atom.power.as_deref()?;
    let (inner, is_bracketed) = match power {
        [only @ MathAtom { core: Core::Bracket(Delimiter::Round, inner, _), .. }] if only.is_bare() => {
            (&inner[..], true)
        }
        _ => (power, false),
    };
    if let ([only], true) = (inner, is_bracketed)
        && let Some(order) = only.whole_number()
    {
        return (2..=MAX_DEPTH).contains(&order).then_some(order);
    }
    let numeral =
        spelling(inner).filter(|letters| inner.iter().all(MathAtom::is_bare) && !names.is_declared(letters))?;
    let order = 4 + ["iv", "v", "vi", "vii", "viii"].iter().position(|roman| roman.eq_ignore_ascii_case(&numeral))?;
    (is_bracketed || numeral.len() > 1 && !names.is_declared(&numeral[..1])).then_some(order)
}

/// Finds derivatives written with a slash, as in `d^2\theta/d\eta^2`.
fn join_quotients(atoms: &mut Vec<MathAtom>, names: &Names) -> Result<(), Diagnostic> {
    let mut rest = std::mem::take(atoms);
    rest.reverse();
    while let Some(atom) = rest.pop() {
        let is_d = |atom: &MathAtom| atom.name() == Some("d");
        let start = atoms.len().saturating_sub(1) - usize::from(atoms.len() > 1 && !atoms.last().is_some_and(is_d));
        if atom.is(MathSymbol::Over)
            && rest.len() >= 2
            && atoms.last().is_some_and(MathAtom::is_operand)
            && is_d(&rest[rest.len() - 1])
        {
            let below = Vec::from_iter(rest.iter().rev().take(2).cloned());
            // With a declared d, `d u/d x` may be the quotient that it seems.
            let is_sure = !names.is_declared("d") || below[1].name().is_some_and(|name| !names.is_constant(name));
            let is_word = rest.len() > 2
                && matches!(rest[rest.len() - 3].core, Core::Name(_, WordPart::Further))
                && below[1].is_bare();
            if let Some(order) = order(&atoms[start..], &below, names)?.filter(|_| is_sure && !is_word) {
                let (span, gap) = (hull(atoms[start].span, span_of(&below)), atoms[start].gap);
                let above = atoms.split_off(start);
                atoms.push(MathAtom::new(derivative(above, order, below), span, gap));
                rest.truncate(rest.len() - 2);
                continue;
            }
        }
        atoms.push(atom);
    }
    Ok(())
}
