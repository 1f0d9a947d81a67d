//! What a prime, a subscript, an accent or a star does to an atom.

use super::atom::{Core, Delimiter, Gap, MathAtom, MathSymbol, WordPart, hull, spelling};
use super::command::Item;
use crate::language::syntax::{Diagnostic, RARE_VARIABLES, Span, USUAL_VARIABLES};

/// Adds to a name, as in `k1`.
pub fn lengthen(atom: &mut MathAtom, ending: &str, span: Span) {
    if let Core::Name(name, _) = &mut atom.core {
        *name += ending;
        atom.head = hull(atom.head, span);
    }
}

pub fn prime_after_power(span: Span) -> Diagnostic {
    Diagnostic::at(span, "a prime after a power has two readings").help("write `(f^2)'` or `f'^2`")
}

/// `c^+` is a name, and `1^+` one side of the point 1.
pub fn add_sign(atom: &mut MathAtom, sign: MathSymbol, span: Span) -> Result<(), Diagnostic> {
    lengthen(atom, if sign == MathSymbol::Plus { "_plus" } else { "_minus" }, span);
    match atom.core {
        Core::Name(..) => Ok(()),
        Core::Number(_) | Core::Fraction(..) => {
            raise(atom, vec![MathAtom::new(Core::Symbol(sign), span, Gap::None)], span)
        }
        _ => Err(Diagnostic::at(span, "a sign alone can only mark a name or a point").help("remove it")),
    }
}

pub fn add_primes(atom: &mut MathAtom, count: usize, span: Span) -> Result<(), Diagnostic> {
    atom.primes += count;
    match atom.power {
        Some(_) => Err(prime_after_power(span)),
        None => Ok(()),
    }
}

pub fn add_star(atom: &mut MathAtom, span: Span) -> Result<(), Diagnostic> {
    lengthen(atom, "_star", span);
    atom.name().map(drop).ok_or_else(|| Diagnostic::at(span, "a star can only mark a name").help("remove it"))
}

pub fn raise(atom: &mut MathAtom, power: Vec<MathAtom>, span: Span) -> Result<(), Diagnostic> {
    match atom.power.replace(power) {
        Some(_) => Err(Diagnostic::at(span, "a second power has two readings").help("write `a^{b^c}` or `(a^b)^c`")),
        None => Ok(()),
    }
}

pub fn accented(accent: &Item, atoms: Vec<MathAtom>, span: Span) -> Result<MathAtom, Diagnostic> {
    let name = spelling(&atoms).filter(|_| atoms.iter().all(MathAtom::is_bare));
    let fault = || Diagnostic::at(span, "an accent can only stand over a name").help("write `(…)'` for a derivative");
    let mut atom = MathAtom::new(Core::Name(name.ok_or_else(fault)?, WordPart::Whole), span, atoms[0].gap);
    match *accent {
        Item::Accent(ending) => lengthen(&mut atom, ending, span),
        Item::Dots(count) => atom.primes = count,
        _ => {}
    }
    Ok(atom)
}

/// `is_letter` if the subscript is one letter without braces: more may belong to it, as in `\theta_inf`.
pub fn subscripted(
    mut atom: MathAtom,
    script: Vec<MathAtom>,
    span: Span,
    is_letter: bool,
) -> Result<MathAtom, Diagnostic> {
    let is_place = script.iter().any(|part| part.is(MathSymbol::Equals) || part.is(MathSymbol::Arrow));
    if atom.is_bare() && atom.bracketed().is_some() && repeats_variable(&script) {
        let (whole, gap) = (hull(atom.span, span), atom.gap);
        return Ok(MathAtom::new(Core::Derivative(vec![atom], script.len(), script[..1].to_vec()), whole, gap));
    }
    match &mut atom.core {
        Core::Integral(lower) | Core::Limit(lower) if lower.is_empty() => *lower = script,
        Core::Name(_, word_part) if !is_place => {
            *word_part = if is_letter && *word_part == WordPart::Whole { WordPart::First } else { *word_part };
            let parts = script.iter().map(|part| part_of_name(part).filter(|_| part.is_bare()));
            let ending = parts.collect::<Option<String>>().ok_or_else(|| {
                Diagnostic::at(span, "this subscript cannot be part of a name").help("use letters and digits")
            })?;
            lengthen(&mut atom, &format!("_{ending}"), span);
        }
        Core::At(..) => return Err(Diagnostic::at(span, "this value has its point already").help("remove one of them")),
        _ if is_place => {
            let (whole, gap) = (hull(atom.span, span), atom.gap);
            let of = match atom.core {
                Core::Bracket(Delimiter::Blank, inner, Delimiter::Bar) if atom.primes == 0 && atom.power.is_none() => {
                    inner
                }
                _ => vec![atom],
            };
            return Ok(MathAtom::new(Core::At(of, script), whole, gap));
        }
        _ => {
            let fault = Diagnostic::at(span, "a subscript can only follow a name, or give a point");
            return Err(fault.help(r"write the point in full, as in `\left. u' \right|_{x = 0}`"));
        }
    }
    Ok(atom)
}

/// The subscript of `(r u_r)_r`. That this is the file's variable is checked as for any other derivative.
fn repeats_variable(script: &[MathAtom]) -> bool {
    let first = script.first().and_then(MathAtom::name);
    first.is_some_and(|name| USUAL_VARIABLES.contains(&name) || RARE_VARIABLES.contains(&name))
        && script.iter().all(|part| part.is_bare() && part.name() == first)
}

fn part_of_name(atom: &MathAtom) -> Option<&str> {
    match &atom.core {
        Core::Name(name, _) => Some(name),
        Core::Number(digits) => Some(&**digits).filter(|text| text.bytes().all(|c| c.is_ascii_digit())),
        Core::Infinity => Some("inf"),
        Core::Symbol(MathSymbol::Comma) => Some("_"),
        Core::Symbol(MathSymbol::Star) => Some("star"),
        Core::Symbol(MathSymbol::Plus) => Some("plus"),
        Core::Symbol(MathSymbol::Minus) => Some("minus"),
        _ => None,
    }
}
