//! Puts the statements of a file on their lines.

use super::atom::{Core, Gap, MathAtom, MathSymbol, WordPart, all_rows, span_of};
use super::interval::{self, StatedInterval};
use super::names::Names;
use super::rows::{AtomStatement, is_clause_word};
use super::transcript::Transcript;
use super::writer::{SignChoice, Writer};
use crate::language::syntax::Diagnostic;
use crate::language::syntax::split::Separator;

pub fn write(written: &str, statements: &[AtomStatement], names: &Names) -> Result<Transcript, Diagnostic> {
    let mut writer = Writer::new(written, names);
    let intervals = statements.iter().filter_map(|statement| interval::recognise(&statement.atoms, names));
    let intervals = intervals.collect::<Result<Vec<_>, _>>()?;
    let has_layers = names.is_partial || !are_one(&writer, &intervals)?;
    // The statements since the last clause on this line, and those to be written again with their lower signs.
    let (mut covered, mut again) = (Vec::<&[MathAtom]>::new(), Vec::new());
    let mut skipped = Separator::Comma;
    for AtomStatement { atoms, after } in statements {
        let after = skipped.max(*after);
        if let Some(interval) = interval::recognise(atoms, names) {
            if has_layers {
                let interval = interval?;
                let unnamed = Core::Name(names.variable().unwrap_or("x").to_owned(), WordPart::Whole);
                let variable = interval.variable.clone().unwrap_or(MathAtom::new(unnamed, interval.span, Gap::Space));
                writer.statement(after, &interval.as_inequality(&variable))?;
            }
            skipped = if has_layers { Separator::Comma } else { after };
            continue;
        }
        skipped = Separator::Comma;
        writer.statement(after, atoms)?;
        if after > Separator::Comma {
            again.push(Vec::from_iter(covered.drain(..).filter(|statement| has_both_signs(statement))));
        }
        covered.push(atoms);
        if let Some(word) = atoms.iter().position(|atom| is_clause_word(atom, names)) {
            let is_twofold = has_both_signs(&atoms[word..]);
            // Where only the point has both signs, the clause takes a second point, and finds its conditions itself.
            if let ([_, _, _, point @ ..], true) = (&atoms[word..], is_twofold)
                && !covered[..covered.len() - 1]
                    .iter()
                    .chain([&&atoms[..word]])
                    .any(|statement| has_both_signs(statement))
                && !point.iter().any(|atom| atom.is(MathSymbol::Colon))
            {
                writer.choice = SignChoice::Lower;
                writer.statement(Separator::Comma, point)?;
                writer.choice = SignChoice::Upper;
                covered.clear();
                continue;
            }
            let has_point = |statement: &[MathAtom]| {
                statement.windows(2).any(|pair| pair[0].name().is_some() && pair[1].bracketed().is_some_and(is_number))
            };
            again.push(Vec::from_iter(
                covered.drain(..).filter(|statement| has_both_signs(statement) || is_twofold && !has_point(statement)),
            ));
        }
    }
    again.push(Vec::from_iter(covered.into_iter().filter(|statement| has_both_signs(statement))));
    writer.choice = SignChoice::Lower;
    for line in again {
        require_two_points(&line, names)?;
        for (index, atoms) in line.into_iter().enumerate() {
            writer.statement(if index == 0 { Separator::Line } else { Separator::Comma }, atoms)?;
        }
    }
    if let Some(first) = intervals.first().filter(|_| !names.is_partial) {
        if let Some(variable) = first.variable.clone().filter(|_| !names.has_var) {
            writer.declaration("var", first.span, &[vec![variable]])?;
        }
        if !has_layers {
            writer.declaration("domain", first.span, &first.ends)?;
        }
    }
    Ok(writer.finish())
}

fn is_number(atoms: &[MathAtom]) -> bool {
    matches!(atoms, [MathAtom { core: Core::Number(_), .. }])
}

fn has_both_signs(atoms: &[MathAtom]) -> bool {
    all_rows(atoms).flatten().any(|atom| atom.is(MathSymbol::PlusMinus) || atom.is(MathSymbol::MinusPlus))
}

/// `u(\pm 1) = 0` is two conditions, but `u(0) = \pm 1` leaves a choice.
fn require_two_points(line: &[&[MathAtom]], names: &Names) -> Result<(), Diagnostic> {
    let names_both = |atoms: &&[MathAtom]| {
        let clause = atoms.iter().position(|atom| is_clause_word(atom, names)).map_or(&[][..], |at| &atoms[at..]);
        let is_twofold = |point: &[MathAtom]| has_both_signs(&point[..point.len().min(1)]);
        let is_place = |atom: &MathAtom| match &atom.core {
            Core::Limit(place) | Core::At(_, place) => has_both_signs(place),
            _ => atom.bracketed().is_some_and(is_twofold),
        };
        has_both_signs(clause) || atoms.iter().any(is_place)
    };
    let is_clause = |atoms: &&[MathAtom]| names_both(atoms) && atoms.iter().any(|atom| is_clause_word(atom, names));
    match line.iter().find(|atoms| !names_both(atoms)).filter(|_| !line.iter().any(is_clause)) {
        Some(atoms) => {
            Err(Diagnostic::at(span_of(atoms), "this has two readings, one for each sign").help("write `+` or `-`"))
        }
        None => Ok(()),
    }
}

/// A manuscript may repeat its interval after each equation. Intervals that differ are the ranges of layers.
fn are_one(writer: &Writer, intervals: &[StatedInterval]) -> Result<bool, Diagnostic> {
    let spelling = |interval: &StatedInterval| {
        let ends = interval.ends.iter().map(|end| writer.spelling(end)).collect::<Result<Vec<_>, _>>()?;
        Ok((
            interval.variable.as_ref().and_then(MathAtom::name).map(str::to_owned),
            ends.join(",").replace([' ', '+'], ""),
        ))
    };
    let spellings = intervals.iter().map(spelling).collect::<Result<Vec<_>, Diagnostic>>()?;
    Ok(spellings.windows(2).all(|pair| pair[0] == pair[1]))
}
