//! Restates the shorthand of manuscripts as the statements that it stands for.

use super::atom::{Core, Delimiter, Gap, MathAtom, MathSymbol, WordPart, span_of};
use super::names::Names;
use super::operator::holds_function;
use super::rows::{AtomStatement, is_clause_word, names_point};
use crate::language::syntax::split::Separator;

/// A list shares its limit with at most this many, so that a small file stays small.
const MAX_LIST: usize = 16;

pub fn restate(statements: &mut Vec<AtomStatement>, names: &Names) {
    let mut dropped = Separator::Comma;
    statements.retain_mut(|statement| {
        statement.after = statement.after.max(dropped);
        let is_kept = !matches!(&statement.atoms[..], [only] if is_label(only));
        dropped = if is_kept { Separator::Comma } else { statement.after };
        is_kept
    });
    for AtomStatement { atoms, .. } in statements.iter_mut() {
        clause_in_brackets(atoms, names);
        boundedness(atoms, names);
        both_infinities(atoms);
        named_points(atoms);
    }
    shared_limits(statements, names);
}

/// `(4)`, `(2.1)` or `(3a)`.
pub fn is_label(atom: &MathAtom) -> bool {
    let is_part = |part: &MathAtom| matches!(part.core, Core::Number(_)) || part.is(MathSymbol::Stop);
    let is_letter = |part: &MathAtom| part.gap == Gap::None && part.name().is_some_and(|name| name.len() == 1);
    match atom.bracketed().filter(|_| atom.is_bare()) {
        Some([first, middle @ .., last]) => {
            is_part(first) && middle.iter().all(is_part) && (is_part(last) || is_letter(last)) && last.is_bare()
        }
        Some([only]) => is_part(only) && only.is_bare(),
        _ => false,
    }
}

fn word(text: &str, beside: &[MathAtom]) -> MathAtom {
    MathAtom::new(Core::Name(text.to_owned(), WordPart::Whole), span_of(beside), Gap::Space)
}

/// `u \to 0 \quad (x \to \infty)`
fn clause_in_brackets(atoms: &mut Vec<MathAtom>, names: &Names) {
    if let [only] = &atoms[..]
        && let Some(inner @ [name, link, _, ..]) = only.bracketed()
        && names_point(name, link, names)
    {
        *atoms = [&[word("at", atoms)], inner].concat();
    }
}

/// `|u(0)| < \infty`
fn boundedness(atoms: &mut Vec<MathAtom>, names: &Names) {
    let end = atoms.iter().position(|atom| is_clause_word(atom, names)).unwrap_or(atoms.len());
    if let [value @ .., less, MathAtom { core: Core::Infinity, .. }] = &atoms[..end]
        && less.is(MathSymbol::Less)
        && holds_function(value, names)
        && !value.iter().filter_map(MathAtom::symbol).any(MathSymbol::is_relation)
    {
        let mut value = match value {
            [only @ MathAtom { core: Core::Bracket(_, inner, _), .. }] if only.is_bare() => inner.clone(),
            _ => value.to_vec(),
        };
        value[0].gap = Gap::Space;
        value.insert(0, word("bounded", &atoms[..end]));
        atoms.splice(..end, value);
    }
}

/// `|x| \to \infty` is `x \to \pm\infty`.
fn both_infinities(atoms: &mut Vec<MathAtom>) {
    if let [.., size, arrow, far] = &mut atoms[..]
        && let (Core::Bracket(Delimiter::Bar, inner, _), true, Core::Infinity) =
            (&mut size.core, arrow.is(MathSymbol::Arrow), &far.core)
        && let [MathAtom { core: name @ Core::Name(..), .. }] = &inner[..]
    {
        size.core = name.clone();
        let sign = MathAtom::new(Core::Symbol(MathSymbol::PlusMinus), far.span, Gap::Space);
        atoms.insert(atoms.len() - 1, sign);
    }
}

/// `u(x = 0)` is `u(x \to 0)`.
fn named_points(atoms: &mut [MathAtom]) {
    let mut follows_operand = false;
    for atom in atoms {
        if let (Core::Bracket(_, inner, _), true) = (&mut atom.core, follows_operand) {
            for argument in inner.split_mut(|part| part.is(MathSymbol::Comma)) {
                if let [name, link, _, ..] = argument
                    && name.name().is_some()
                    && link.is(MathSymbol::Equals)
                {
                    link.core = Core::Symbol(MathSymbol::Arrow);
                }
            }
        }
        follows_operand = atom.is_operand();
        atom.rows_mut().for_each(|row| named_points(row));
    }
}

/// `f', \theta \to 0` is two limits.
fn shared_limits(statements: &mut [AtomStatement], names: &Names) {
    let mut shared: Option<(Vec<MathAtom>, usize)> = None;
    for AtomStatement { atoms, after } in statements.iter_mut().rev() {
        let is_function = atoms[0].is_operand() && holds_function(&atoms[..1], names);
        let rest = 1 + usize::from(atoms.get(1).is_some_and(|next| next.bracketed().is_some()));
        shared = match shared.take().filter(|limit| limit.1 < MAX_LIST) {
            _ if !is_function => None,
            Some((limit, count)) if rest == atoms.len() => {
                atoms.extend(limit.clone());
                Some((limit, count + 1))
            }
            _ if atoms.get(rest).is_some_and(|link| link.is(MathSymbol::Arrow)) => {
                Some((atoms[rest..].iter().take_while(|atom| !is_clause_word(atom, names)).cloned().collect(), 0))
            }
            _ => None,
        }
        .filter(|_| *after == Separator::Comma);
    }
}
