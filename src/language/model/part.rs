//! The two real quantities that stand for a complex one, and their names: `re(u')` and `im(u')` for `u'`.

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    Real,
    Imaginary,
}

impl Part {
    pub const BOTH: [Self; 2] = [Self::Real, Self::Imaginary];

    fn function(self) -> &'static str {
        if self == Self::Real { "re" } else { "im" }
    }

    /// The name of this part of a complex quantity.
    pub fn of(self, whole: &str) -> String {
        format!("{}({whole})", self.function())
    }

    /// The part that a name stands for, and the name of the whole.
    pub fn split(name: &str) -> Option<(Self, &str)> {
        let whole = |part: Self| name.strip_prefix(part.function())?.strip_prefix('(')?.strip_suffix(')');
        Self::BOTH.into_iter().find_map(|part| Some((part, whole(part)?)))
    }

    /// Each of these, or `None` for what is real.
    pub fn of_value(is_complex: bool) -> impl Iterator<Item = Option<Self>> {
        [is_complex.then_some(Self::Real)].into_iter().chain(is_complex.then_some(Some(Self::Imaginary)))
    }
}

/// The name of a part, or of the whole if that is real.
pub fn name_of(part: Option<Part>, whole: &str) -> String {
    part.map_or_else(|| whole.to_owned(), |part| part.of(whole))
}

pub fn whole_name(name: &str) -> &str {
    Part::split(name).map_or(name, |(_, whole)| whole)
}

/// With primes or a point after it, which for a part go inside the bracket.
pub fn with_suffix(name: &str, suffix: &str) -> String {
    name_of(Part::split(name).map(|(part, _)| part), &format!("{}{suffix}", whole_name(name)))
}

pub fn derivative_name(name: &str, order: usize) -> String {
    with_suffix(name, &"'".repeat(order))
}

pub fn value_name(name: &str, point: &str) -> String {
    with_suffix(name, &format!("({point})"))
}

/// The indices of the real and the imaginary part of each complex quantity. Namesakes are paired in their order.
pub fn pairs<'a>(names: impl Iterator<Item = &'a str>) -> Vec<[usize; 2]> {
    let (mut single, mut pairs) = (Vec::<(usize, Part, &str)>::new(), Vec::new());
    for (index, (part, whole)) in names.enumerate().filter_map(|(index, name)| Some((index, Part::split(name)?))) {
        match single.iter().position(|other| other.1 != part && other.2 == whole).map(|at| single.remove(at).0) {
            Some(other) => pairs.push(if part == Part::Real { [index, other] } else { [other, index] }),
            None => single.push((index, part, whole)),
        }
    }
    pairs
}

#[cfg(test)]
mod tests {
    use super::{derivative_name, pairs, value_name};

    #[test]
    fn marks_go_inside_the_bracket_of_a_part() {
        assert_eq!(value_name(&derivative_name("im(u)", 2), "0"), "im(u''(0))");
        assert_eq!(value_name(&derivative_name("red", 1), "s"), "red'(s)");
    }

    #[test]
    fn pieces_of_one_function_are_paired_in_order() {
        let names = ["f", "re(u)", "re(u)", "im(u)", "im(u)", "im(v)", "re(v)", "re(w)"];
        assert_eq!(pairs(names.into_iter()), [[1, 3], [2, 4], [6, 5]]);
    }
}
