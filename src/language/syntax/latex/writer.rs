//! Spells atoms in the plain language, with the brackets and stars that keep their meaning.

use super::atom::{Core, Delimiter, Gap, MathAtom, MathSymbol, hull, span_of};
use super::names::Names;
use super::transcript::Transcript;
use super::{ambiguity, operator};
use crate::language::syntax::split::{Separator, too_deep};
use crate::language::syntax::{Diagnostic, MAX_DEPTH, Span};

type WriteResult<T = ()> = Result<T, Diagnostic>;

/// Which sign of ± and ∓ is written.
#[derive(Clone, Copy, PartialEq)]
pub enum SignChoice {
    Upper,
    Lower,
}

pub struct Writer<'a> {
    written: &'a str,
    names: &'a Names,
    pub choice: SignChoice,
    transcript: Transcript,
    depth: usize,
}

impl<'a> Writer<'a> {
    pub fn new(written: &'a str, names: &'a Names) -> Self {
        Self { written, names, choice: SignChoice::Upper, transcript: Transcript::default(), depth: 0 }
    }

    pub fn finish(self) -> Transcript {
        self.transcript
    }

    pub fn spelling(&self, atoms: &[MathAtom]) -> WriteResult<String> {
        let mut writer = Self::new(self.written, self.names);
        writer.row(atoms).map(|()| writer.finish().plain)
    }

    pub fn statement(&mut self, after: Separator, atoms: &[MathAtom]) -> WriteResult {
        self.transcript.plain += match after {
            Separator::Comma => ", ",
            Separator::Semicolon => "; ",
            Separator::CommaAndLine => ",\n",
            Separator::Line => "\n",
        };
        self.row(atoms)
    }

    pub fn declaration(&mut self, keyword: &str, span: Span, values: &[Vec<MathAtom>]) -> WriteResult {
        self.transcript.plain += "\n";
        self.put(keyword, span);
        for (index, value) in values.iter().enumerate() {
            self.transcript.plain += if index == 0 { " " } else { ", " };
            self.row(value)?;
        }
        Ok(())
    }

    fn put(&mut self, text: &str, span: Span) {
        self.transcript.push(text, span, self.written);
    }

    fn enclosed(&mut self, open: &str, atoms: &[MathAtom], close: &str, span: Span) -> WriteResult {
        self.put(open, span);
        self.row(atoms)?;
        self.put(close, span);
        Ok(())
    }

    fn row(&mut self, atoms: &[MathAtom]) -> WriteResult {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(too_deep(span_of(atoms)));
        }
        let mut at = 0;
        while at < atoms.len() {
            ambiguity::refuse(self.written, atoms, at, self.names)?;
            if at > 0 {
                self.transcript.plain += self.separator(&atoms[at - 1], &atoms[at]);
            }
            let is_alone =
                at + 1 == atoms.len() && atoms[..at].iter().all(|atom| atom.symbol().is_some_and(MathSymbol::is_sign));
            at += 1 + self.factor(&atoms[at], &atoms[at + 1..], is_alone)?;
        }
        self.depth -= 1;
        Ok(())
    }

    /// A bracket that the transcript adds must not become an argument of what stands before it.
    fn separator(&self, before: &MathAtom, atom: &MathAtom) -> &'static str {
        let adds_bracket = match &atom.core {
            Core::Fraction(..) | Core::Limit(_) | Core::At(..) => true,
            Core::Root(degree, _) => !degree.is_empty(),
            Core::Derivative(..) => !atom.is_bare(),
            _ => false,
        };
        let is_word = before.name().is_some_and(|name| !self.names.is_user_name(name) && ambiguity::is_notation(name));
        match (&before.core, &atom.core) {
            _ if adds_bracket && before.is_operand() && !is_word => "*",
            (Core::Symbol(MathSymbol::Comma), _) if atom.gap == Gap::None => "",
            (Core::Symbol(_), Core::Symbol(_)) => " ",
            _ if atom.gap > Gap::None => " ",
            _ if before.is_operand() && atom.is_operand() && atom.bracketed().is_none() => " ",
            _ => "",
        }
    }

    /// Writes an atom, and tells how many of those after it went with it.
    fn factor(&mut self, atom: &MathAtom, rest: &[MathAtom], is_alone: bool) -> WriteResult<usize> {
        let span = atom.head;
        match &atom.core {
            Core::Name(name, _) if let Some(function) = operator::function(name, self.names) => {
                return self.call(function, atom, rest);
            }
            Core::Name(name, _)
                if let Some(subscript) = name.strip_prefix("d_")
                    && span.text(self.written).starts_with(['\\', '∂'])
                    && !self.names.is_declared(name) =>
            {
                self.put(&format!("∂_{subscript}"), span);
            }
            Core::Name(name, _) => {
                self.put(name, span);
                // `f'^2(\eta)` is the square of a value.
                if let Some(point) =
                    rest.first().filter(|next| atom.power.is_some() && self.names.is_function(name) && is_point(next))
                {
                    self.put(&"'".repeat(atom.primes), atom.span);
                    self.factor(point, &[], false)?;
                    return self.power(atom).map(|()| 1);
                }
            }
            Core::Number(digits) => self.put(digits, span),
            Core::Infinity => self.put("inf", span),
            Core::Symbol(symbol) => self.put(&symbol.spelling(self.choice == SignChoice::Lower), span),
            Core::Plain => self.put(span.text(self.written), span),
            Core::Break(_) => {}
            Core::Bracket(Delimiter::Bar, inner, _) => self.enclosed("abs(", inner, ")", span)?,
            Core::Bracket(_, inner, _) => self.enclosed("(", inner, ")", span)?,
            Core::Fraction(above, below) => self.fraction([above, below], span, is_alone && atom.is_bare())?,
            Core::Root(degree, inner) => self.root(degree, inner, span)?,
            Core::Derivative(of, order, variable) => return self.derivative(atom, of, *order, variable, rest),
            Core::At(of, place) => self.value_at(of, place, span)?,
            Core::Limit(place) => {
                let count = operator::limited(atom, rest)?;
                return self.value_at(&rest[..count], place, hull(atom.span, span_of(&rest[..count]))).map(|()| count);
            }
            Core::Integral(lower) => return self.integral(atom, lower, rest),
        }
        self.marks(atom).map(|()| 0)
    }

    fn marks(&mut self, atom: &MathAtom) -> WriteResult {
        if atom.primes > 0 {
            self.put(&"'".repeat(atom.primes), atom.span);
        }
        self.power(atom)
    }

    fn power(&mut self, atom: &MathAtom) -> WriteResult {
        atom.power.as_ref().map_or(Ok(()), |power| self.enclosed("^{", power, "}", atom.span))
    }

    fn fraction(&mut self, parts: [&[MathAtom]; 2], span: Span, is_alone: bool) -> WriteResult {
        let [open, close] = if is_alone { ["", ""] } else { ["(", ")"] };
        self.put(open, span);
        for (part, end) in parts.into_iter().zip(["/", close]) {
            // A d at the start could be taken for a differential.
            let is_simple = |atom: &MathAtom| {
                matches!(atom.core, Core::Number(_)) || atom.name().is_some_and(|name| !name.starts_with('d'))
            };
            match part {
                [only] if is_simple(only) => self.row(part)?,
                _ => self.enclosed("(", part, ")", span_of(part))?,
            }
            self.put(end, span);
        }
        Ok(())
    }

    fn root(&mut self, degree: &[MathAtom], inner: &[MathAtom], span: Span) -> WriteResult {
        match degree {
            [] => self.enclosed("sqrt(", inner, ")", span),
            [only] if only.whole_number() == Some(3) => self.enclosed("cbrt(", inner, ")", span),
            _ => {
                self.enclosed("((", inner, ")", span)?;
                self.enclosed("^(1/(", degree, ")))", span)
            }
        }
    }

    fn call(&mut self, function: &str, atom: &MathAtom, rest: &[MathAtom]) -> WriteResult<usize> {
        self.put(function, atom.head);
        match rest.first().and_then(|next| Some((next, next.bracketed()?))) {
            Some((bracket, _)) if atom.is_bare() => self.factor(bracket, &[], false).map(|_| 1),
            Some((bracket, inner)) if bracket.is_bare() => {
                self.enclosed("(", inner, ")", bracket.span)?;
                self.power(atom).map(|()| 1)
            }
            _ => {
                let count = operator::argument(self.written, atom, rest, self.names)?;
                self.enclosed("(", &rest[..count], ")", span_of(&rest[..count]))?;
                self.power(atom).map(|()| count)
            }
        }
    }

    fn derivative(
        &mut self,
        atom: &MathAtom,
        of: &[MathAtom],
        order: usize,
        variable: &[MathAtom],
        rest: &[MathAtom],
    ) -> WriteResult<usize> {
        let count = if of.is_empty() { operator::differentiated(self.written, atom, rest, self.names)? } else { 0 };
        let (of, span) = (if of.is_empty() { &rest[..count] } else { of }, atom.head);
        // `\frac{du(0)}{dx}` is the slope at 0.
        let (of, point) = match of {
            [name, point]
                if name.is_bare()
                    && name.name().is_some_and(|text| self.names.is_function(text))
                    && is_point(point) =>
            {
                (&of[..1], Some(point))
            }
            _ => (of, None),
        };
        let power = if order == 1 { String::new() } else { format!("^{order}") };
        let [open, close] = if atom.is_bare() { ["", ""] } else { ["(", ")"] };
        self.put(&format!("{open}d{power}"), span);
        match of {
            [only] if only.is_bare() && (only.name().is_some() || only.bracketed().is_some()) => {
                self.transcript.plain += " ";
                self.row(of)?;
            }
            _ => self.enclosed("(", of, ")", span_of(of))?,
        }
        self.enclosed("/d", variable, &power, span)?;
        point.map(|bracket| self.factor(bracket, &[], false)).transpose()?;
        self.put(close, span);
        self.marks(atom).map(|()| count)
    }

    fn value_at(&mut self, of: &[MathAtom], place: &[MathAtom], span: Span) -> WriteResult {
        let [variable, link, point @ ..] = place else { return Err(ambiguity::no_point(span)) };
        if variable.name().is_none() || !(link.is(MathSymbol::Equals) || link.is(MathSymbol::Arrow)) || point.is_empty()
        {
            return Err(ambiguity::no_point(span));
        }
        self.enclosed("(", of, ")", span)?;
        self.enclosed("(", &place[..1], " -> ", span)?;
        self.enclosed("", point, ")", span)
    }

    fn integral(&mut self, atom: &MathAtom, lower: &[MathAtom], rest: &[MathAtom]) -> WriteResult<usize> {
        let upper = atom.power.as_deref().filter(|_| !lower.is_empty()).ok_or_else(|| {
            Diagnostic::at(atom.span, "this integral lacks a limit")
                .help(r"give both ends of the interval, as in `\int_0^1`")
        })?;
        let count = operator::integrand(atom, rest, self.names)?;
        let span = hull(atom.span, rest[count + 1].span);
        self.enclosed("integral(", &rest[count + 1..count + 2], " -> ", span)?;
        self.enclosed("", &rest[..count], ", ", span)?;
        self.enclosed("", lower, ", ", span)?;
        self.enclosed("", upper, ")", span).map(|()| count + 2)
    }
}

/// A name or a number alone in round brackets, which nobody writes as a factor.
fn is_point(atom: &MathAtom) -> bool {
    let is_simple =
        |inner: &MathAtom| inner.is_bare() && matches!(inner.core, Core::Name(..) | Core::Number(_) | Core::Infinity);
    atom.is_bare()
        && matches!(&atom.core, Core::Bracket(Delimiter::Round, inner, _)
            if matches!(&inner[..], [only] if is_simple(only)))
}
