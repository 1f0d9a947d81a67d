//! Reads `x \in [0, \infty)` and `0 < x < 1` as the variable and its domain.

use super::atom::{Core, Delimiter, Gap, MathAtom, MathSymbol, span_of};
use super::command::BLACKBOARD;
use super::names::Names;
use crate::language::syntax::{Diagnostic, Span};

pub struct StatedInterval {
    /// `in (0, 1)` names none.
    pub variable: Option<MathAtom>,
    pub ends: [Vec<MathAtom>; 2],
    pub span: Span,
}

/// `None` if the statement is no inequality, or is a bound.
pub fn recognise(atoms: &[MathAtom], names: &Names) -> Option<Result<StatedInterval, Diagnostic>> {
    let atoms = if let [only] = atoms { only.bracketed()? } else { atoms };
    let is_link =
        |atom: &MathAtom| atom.symbol().is_some_and(|symbol| symbol.is_comparator() || symbol == MathSymbol::In);
    let links = Vec::from_iter(atoms.iter().filter(|atom| is_link(atom)).filter_map(MathAtom::symbol));
    if links.is_empty() {
        return None;
    }
    let (span, sides) = (span_of(atoms), Vec::from_iter(atoms.split(is_link)));
    let has_equals = atoms.iter().any(|atom| atom.is(MathSymbol::Equals));
    match read(&sides, &links, span, names).filter(|_| !has_equals) {
        Some((variable, ends)) => Some(Ok(StatedInterval { variable, ends, span })),
        None if !has_equals && !links.contains(&MathSymbol::In) => None,
        None => {
            let variable = names.variable().unwrap_or("x");
            let fault = Diagnostic::at(span, format!("this is no bound, and no interval of the variable `{variable}`"));
            Some(Err(fault.help(format!("write `0 < {variable} < 1` after a comma, or remove it"))))
        }
    }
}

impl StatedInterval {
    /// As `a < x < b`, without an end that was not written.
    pub fn as_inequality(&self, variable: &MathAtom) -> Vec<MathAtom> {
        let less = MathAtom::new(Core::Symbol(MathSymbol::Less), self.span, Gap::Space);
        let [lower, upper] = self.ends.each_ref().map(|end| Some(end).filter(|end| end[0].span != self.span));
        let lower = lower.into_iter().flat_map(|end| end.iter().chain([&less]));
        let upper = upper.into_iter().flat_map(|end| [&less].into_iter().chain(end));
        lower.chain([variable]).chain(upper).cloned().collect()
    }
}

fn read(
    sides: &[&[MathAtom]],
    links: &[MathSymbol],
    span: Span,
    names: &Names,
) -> Option<(Option<MathAtom>, [Vec<MathAtom>; 2])> {
    let variable = |side: &[MathAtom]| match side {
        [only] if only.is_bare() && only.name().is_some_and(|name| names.may_be_variable(name)) => {
            Some(Some(only.clone()))
        }
        [] if links == [MathSymbol::In] => Some(None),
        _ => None,
    };
    let [minus, infinity] =
        [Core::Symbol(MathSymbol::Minus), Core::Infinity].map(|core| MathAtom::new(core, span, Gap::None));
    let (far_left, far_right) = (vec![minus, infinity.clone()], vec![infinity]);
    let rises = |link: &MathSymbol| matches!(link, MathSymbol::Less | MathSymbol::AtMost);
    let (variable, ends) = match (sides, links) {
        (&[name, [set]], [MathSymbol::In]) if set.is_bare() => match &set.core {
            Core::Bracket(Delimiter::Round | Delimiter::Square, inner, _) => {
                let ends = Vec::from_iter(inner.split(|atom| atom.is(MathSymbol::Comma)).map(<[MathAtom]>::to_vec));
                (variable(name)?, ends.try_into().ok()?)
            }
            Core::Name(set, _) if set.strip_suffix(BLACKBOARD) == Some("R") => (variable(name)?, [far_left, far_right]),
            _ => return None,
        },
        _ if links.contains(&MathSymbol::In) => return None,
        (&[a, name, b], [first, second]) if rises(first) == rises(second) => {
            (variable(name)?, if rises(first) { [a, b] } else { [b, a] }.map(<[MathAtom]>::to_vec))
        }
        (&[a, b], [link]) => {
            let (lower, upper) = if rises(link) { (a, b) } else { (b, a) };
            match variable(upper) {
                Some(name) => (name, [lower.to_vec(), far_right]),
                None => (variable(lower)?, [far_left, upper.to_vec()]),
            }
        }
        _ => return None,
    };
    ends.iter().all(|end| !end.is_empty()).then_some((variable, ends))
}
