//! Reads a run of letters as the names that it holds: `ff''` is f·f″, and `Prf` is Pr·f.

use super::atom::{Core, MathAtom, MathSymbol, WordPart, span_of, spelling, words};
use super::groups::regroup;
use super::names::{FILLERS, Names, opens_clause};
use crate::language::syntax::{Diagnostic, Keyword, clip};

/// Longer runs are taken whole.
const MAX_RUN: usize = 32;

pub fn join(written: &str, atoms: &mut Vec<MathAtom>, names: &Names) -> Result<(), Diagnostic> {
    atoms.iter_mut().flat_map(MathAtom::rows_mut).try_for_each(|row| join(written, row, names))?;
    // `u_{x}x` is a product, although its letters spell `u_xx`.
    for at in 1..atoms.len() {
        let before = &atoms[at - 1];
        if before.name().is_some_and(|name| names.may_be_derivative(name))
            && before.head.text(written).ends_with('}')
            && let Core::Name(_, word_part @ WordPart::Further) = &mut atoms[at].core
        {
            *word_part = WordPart::First;
        }
    }
    let (mut lengths, mut end) = (Vec::new(), 0);
    let has_integral = atoms.iter().any(|atom| matches!(atom.core, Core::Integral(_)));
    for word in words(atoms) {
        end += word.len();
        match spelling(word).filter(|name| (2..=MAX_RUN).contains(&word.len()) && !is_whole(name, &atoms[end..], names))
        {
            Some(_) => lengths.extend(parts(written, word, has_integral, names)?),
            None => lengths.push(word.len()),
        }
    }
    *atoms = regroup(std::mem::take(atoms), lengths);
    Ok(())
}

fn is_whole(name: &str, after: &[MathAtom], names: &Names) -> bool {
    let is_point = |atom: &MathAtom| atom.is(MathSymbol::Equals) || atom.is(MathSymbol::Arrow);
    let names_point = after.iter().take(8).filter(|atom| !atom.is_break()).nth(1).is_some_and(is_point);
    let is_notation = ["inf", "infinity", "pi", "diff"].iter().any(|word| word.eq_ignore_ascii_case(name));
    names.is_user_name(name)
        || names.builtin(name).is_some()
        || Keyword::named(name).is_some()
        || is_notation
        || opens_clause(name) && names_point
}

/// The lengths of the names in a run. Beside an integral, it may end in a differential.
fn parts(written: &str, word: &[MathAtom], has_integral: bool, names: &Names) -> Result<Vec<usize>, Diagnostic> {
    let text = |from: usize, to: usize| spelling(&word[from..to]).unwrap_or_default();
    let last = word.len() - 1;
    let has_differential = has_integral && text(last - 1, last) == "d" && names.may_be_variable(&text(last, last + 1));
    let is_name = |from: usize, to: usize| {
        let name = text(from, to);
        let is_last = to == word.len();
        names.is_known(&name)
            || from == 0 && name == "i" && word.len() > 1
            || has_differential && from + 1 >= last && to == from + 1
            || is_last && (name == "e" && word[from].power.is_some() || to - from > 2 && names.builtin(&name).is_some())
    };
    // For each place, up to two ways to read what follows it.
    let mut readings = vec![Vec::<Vec<usize>>::new(); word.len()];
    readings.push(vec![Vec::new()]);
    for from in (0..word.len()).rev() {
        let ends = (from + 1..=word.len()).rev().filter(|&to| !readings[to].is_empty() && is_name(from, to));
        let found = ends.flat_map(|to| readings[to].iter().map(move |rest| [&[to - from], &rest[..]].concat()));
        readings[from] = found.take(2).collect();
    }
    let spell = |lengths: &[usize]| {
        let names = lengths.iter().scan(0, |at, length| Some(text(std::mem::replace(at, *at + length), *at)));
        clip(&Vec::from_iter(names).join(" "))
    };
    match &readings[0][..] {
        [only] => Ok(only.clone()),
        [first, second] => Err(Diagnostic::two_readings(span_of(word), written, &spell(first), &spell(second))),
        _ if FILLERS.contains(&&*text(0, word.len())) || opens_clause(&text(0, word.len())) => Ok(vec![word.len()]),
        // What stands before the functions is then the name that lacks its value.
        _ => {
            let count = (1..word.len()).rev().take_while(|&at| names.is_function(&text(at, at + 1))).count();
            Ok([word.len() - count].into_iter().chain(std::iter::repeat_n(1, count)).collect())
        }
    }
}
