//! Rejects what has two readings in print, or would change its meaning in the plain language.

use super::atom::{Core, Delimiter, Gap, MathAtom, MathSymbol, hull};
use super::command::Item;
use super::layout::Mark;
use super::names::{Names, opens_clause};
use super::operator;
use super::scripts::prime_after_power;
use crate::language::syntax::{Diagnostic, Keyword, Span};

/// Whether the word is a keyword or opens a clause, and so is not a factor.
pub fn is_notation(name: &str) -> bool {
    opens_clause(name) || Keyword::named(name).is_some()
}

pub fn no_point(span: Span) -> Diagnostic {
    Diagnostic::at(span, "this does not name one point")
        .help(r"write it as in `\lim_{x \to \infty} u` or `\left. u' \right|_{x = 0}`")
}

/// Checks the atom `at` of a row, alone and beside the one before it.
pub fn refuse(written: &str, row: &[MathAtom], at: usize, names: &Names) -> Result<(), Diagnostic> {
    let atom = &row[at];
    let fault = in_atom(written, atom, row.get(at + 1), names).or_else(|| beside(written, &row[..at], atom, names));
    fault.map_or(Ok(()), Err)
}

fn in_atom(written: &str, atom: &MathAtom, next: Option<&MathAtom>, names: &Names) -> Option<Diagnostic> {
    let readings = |first: String, second: String| Some(Diagnostic::two_readings(atom.span, written, &first, &second));
    let power = atom.power.as_deref().unwrap_or_default();
    let argument = next.and_then(MathAtom::bracketed);
    let is_constant = |last: &MathAtom| {
        matches!(last.core, Core::Number(_))
            || last.name().is_some_and(|name| names.is_declared(name))
                && atom.name().is_some_and(|name| names.is_function(name))
    };
    match &atom.core {
        _ if power.last().is_some_and(|last| last.primes > 0 && is_constant(last)) => {
            Some(prime_after_power(atom.span))
        }
        Core::Number(digits) if atom.head.text(written).contains("{,}") && could_be_thousands(digits) => {
            readings(digits.replace('.', ""), digits.clone())
        }
        // A coefficient that is constant for now is often left with its argument.
        Core::Name(name, _)
            if let (Some([only]), Some(bracket)) = (argument, next)
                && let Some(inner) = only.name().filter(|name| only.is_bare() && !names.is_coefficient(name))
                && names.is_number(name)
                && atom.is_bare()
                && bracket.is_bare() =>
        {
            let constant = atom.span.quote(written);
            Some(Diagnostic::two_readings(
                hull(atom.span, bracket.span),
                written,
                &constant,
                &format!("{constant} \\cdot {inner}"),
            ))
        }
        Core::Bracket(open, _, close) if open != close || *open == Delimiter::Blank => {
            Some(Diagnostic::at(atom.span, "these brackets do not match").help("close it as it was opened"))
        }
        Core::Name(name, _) if let Some(function) = operator::function(name, names) => match power {
            _ if atom.primes > 0 => Some(
                Diagnostic::at(atom.span, "a prime follows the argument").help(format!("write `({function}(x))'`")),
            ),
            [sign, one] if sign.is(MathSymbol::Minus) && one.whole_number() == Some(1) => {
                readings(format!("a{function}(…)"), format!("1/{function}(…)"))
            }
            _ => None,
        },
        Core::Name(name, _) if names.is_function(name) => match power {
            [only]
                if let Some([order]) = only.bracketed()
                    && let Some(order) =
                        order.name().or(order.whole_number().and_then(|number| ["0", "1"].get(number).copied())) =>
            {
                let help = format!(
                    "write `{name}^{{{order}}}` for a power, `{name}_{{{order}}}` for another name, or primes for a derivative"
                );
                Some(Diagnostic::at(atom.span, "this has two readings").help(help))
            }
            _ => None,
        },
        // The plain language would take these letters for functions and constants of its own.
        Core::Name(name, _) if !names.is_user_name(name) => {
            let is_source = name == "delta" && argument.is_some_and(|inner| !operator::holds_function(inner, names));
            let is_command = atom.head.text(written).starts_with('\\');
            let is_letter = name == "Pi"
                || name == "Gamma" && argument.is_some_and(|inner| operator::holds_function(inner, names))
                || ["gamma", "delta", "Delta"].contains(&&**name) && argument.is_some() && !is_source;
            (is_letter && is_command).then(|| {
                Diagnostic::at(atom.head, format!("unknown name `{name}`"))
                    .help(format!("give it a value: `{name} = 1`"))
            })
        }
        _ => None,
    }
}

fn could_be_thousands(digits: &str) -> bool {
    digits
        .split_once('.')
        .is_some_and(|(whole, rest)| (1..=3).contains(&whole.len()) && whole != "0" && rest.len() == 3)
}

/// Newton's dots. Beside another notation for derivatives they may mean another variable, as in a PDE.
pub struct Dots {
    span: Span,
    is_beside_primes: bool,
}

impl Dots {
    pub fn among(marks: &[Mark]) -> Option<Self> {
        let span = marks.iter().find(|mark| matches!(mark.item, Item::Dots(_)))?.span;
        Some(Self { span, is_beside_primes: marks.iter().any(|mark| matches!(mark.item, Item::Primes(_))) })
    }

    pub fn refuse_beside(self, names: &Names) -> Result<(), Diagnostic> {
        if names.is_partial
            || !self.is_beside_primes
                && names.variable().is_none_or(|variable| ["t", "tau"].contains(&variable) || names.has_var)
        {
            return Ok(());
        }
        Err(Diagnostic::at(self.span, "a dot beside other derivatives has two readings: the same variable, or time")
            .help("write all derivatives in one way, and a rate that is a parameter as a plain name"))
    }
}

fn beside(written: &str, before: &[MathAtom], atom: &MathAtom, names: &Names) -> Option<Diagnostic> {
    let last = before.last().filter(|last| last.is_operand() && atom.is_operand())?;
    if atom.name().is_some_and(|name| opens_clause(name) && !names.is_user_name(name)) {
        return None;
    }
    let is_whole = |row: &[MathAtom]| matches!(row, [only] if only.whole_number().is_some());
    let [b, c] = [last, atom].map(|factor| move || factor.span.quote(written));
    match (before, &atom.core) {
        (_, Core::Fraction(above, below)) if last.whole_number().is_some() && is_whole(above) && is_whole(below) => {
            let readings = [format!("{} + {}", b(), c()), format!("{} \\cdot {}", b(), c())];
            Some(Diagnostic::two_readings(hull(last.span, atom.span), written, &readings[0], &readings[1]))
        }
        // Spaces are not printed, so `1/\alpha \beta` looks like 1/(αβ).
        ([.., first, slash, _], _)
            if slash.is(MathSymbol::Over) && atom.gap < Gap::Wide && last.bracketed().is_none() =>
        {
            let is_call = last.name().is_some() && atom.bracketed().is_some();
            let is_half = matches!(last.core, Core::Number(_)) && atom.gap == Gap::Space;
            let a = first.span.quote(written);
            let readings = [format!("{a}/({} {})", b(), c()), format!("({a}/{}) {}", b(), c())];
            (!is_call && !is_half)
                .then(|| Diagnostic::two_readings(hull(first.span, atom.span), written, &readings[0], &readings[1]))
        }
        _ => None,
    }
}
