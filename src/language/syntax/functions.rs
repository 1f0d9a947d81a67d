//! The names of the built-in functions, which parsing needs before there is a model.

use crate::symbolic::Function;

/// Those that the model builds from others.
const COMPOUND: [&str; 15] = [
    "sqrt", "cbrt", "log", "cot", "sec", "csc", "atan2", "besselj", "bessely", "min", "max", "integral", "if",
    "interp", "delta",
];

pub fn is_function_name(name: &str) -> bool {
    let elementary =
        Function::ALL.iter().filter(|&&function| function != Function::DomainGuard).map(|function| function.name());
    elementary.chain(COMPOUND).any(|known| known.eq_ignore_ascii_case(name))
}

/// Whether a function's name is that of a Greek letter too.
pub fn is_also_letter(name: &str) -> bool {
    ["gamma", "delta"].iter().any(|letter| letter.eq_ignore_ascii_case(name))
}

/// Whether the language gives this name a meaning, unless the file declares it.
pub fn is_reserved(name: &str) -> bool {
    is_function_name(name)
        || ["re", "im", "arg", "conj", "pi", "π"].iter().any(|known| known.eq_ignore_ascii_case(name))
        || ["e", "i"].contains(&name)
}
