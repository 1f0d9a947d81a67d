//! The parameters of a partial differential equation: which of them keep their names, and what their values are.

use rustc_hash::FxHashMap;

use crate::symbolic::algebra::{Atom, Form, Letter, Range};

/// Which parameters are replaced by their definitions. A group may hold only for their present values, as one does that
/// needs M = 0 or n = (m − 1)/2. One that is swept always keeps its name.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Expansion {
    None,
    /// Those that are zero, that stand in an exponent, or that are defined by others.
    Special,
    All,
}

#[derive(Clone, Debug)]
pub struct Parameter {
    /// For a negative parameter it stands for the magnitude, of which roots can be taken.
    pub letter: Letter,
    pub is_negative: bool,
    pub definition: Form,
}

impl Parameter {
    pub fn new(index: usize, name: &str, [low, high]: [f64; 2], definition: Form) -> Self {
        let is_negative = high < 0.0;
        let range = if is_negative { [-high, -low] } else { [low, high] };
        Self {
            letter: Letter { index: index as u32 + 1, axes: Default::default(), range, name: name.into() },
            is_negative,
            definition,
        }
    }

    pub fn form(&self) -> Form {
        let magnitude = Form::constant(&self.letter);
        if self.is_negative { -&magnitude } else { magnitude }
    }
}

/// With each negative parameter under its own sign again, as it must be in print.
pub fn as_printed(parameters: &[Parameter], form: &Form) -> Form {
    if !parameters.iter().any(|parameter| parameter.is_negative) {
        return form.clone();
    }
    form.map_all(&mut |atom| match atom {
        Atom::Constant(letter) if parameters.iter().any(|known| known.is_negative && known.letter == *letter) => {
            Some(-&Form::constant(&Letter { range: Range::ANY, ..letter.clone() }))
        }
        _ => None,
    })
}

/// The values of the constants in one solution.
pub struct ParameterValues<'a> {
    parameters: FxHashMap<u32, f64>,
    by_name: &'a dyn Fn(&str) -> Option<f64>,
}

impl<'a> ParameterValues<'a> {
    /// `by_name` gives those that are swept or found. The parameters come after those that define them.
    pub fn new(parameters: &[Parameter], by_name: &'a dyn Fn(&str) -> Option<f64>) -> Self {
        let mut values = Self { parameters: FxHashMap::default(), by_name };
        for Parameter { letter, is_negative, definition } in parameters {
            let value = by_name(&letter.name).unwrap_or_else(|| definition.value(&|atom| values.of(atom)));
            values.parameters.insert(letter.index, if *is_negative { -value } else { value });
        }
        values
    }

    pub fn of(&self, atom: &Atom) -> Option<f64> {
        let Atom::Constant(letter) = atom else { return None };
        self.parameters.get(&letter.index).copied().or_else(|| (self.by_name)(&letter.name))
    }
}
