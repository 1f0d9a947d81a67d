//! Likely fixes for names that mean nothing.

use super::builtin::Builtin;
use super::source::ModelSource;
use super::vocabulary::{Meaning, Vocabulary};
use crate::language::syntax::{
    Diagnostic, Expression, Keyword, MAX_ERRORS, Span, Statement, USUAL_VARIABLES, clip, split_subscript,
};

const LONGEST_NAME: usize = 24;

pub fn closest<'a>(name: &str, known: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let length = name.chars().count();
    let lower = name.to_lowercase();
    let distances = known.filter(|known| known.len().max(length) <= LONGEST_NAME);
    let (distance, best) = distances.map(|known| (strsim::osa_distance(&lower, &known.to_lowercase()), known)).min()?;
    (distance <= (length + 1) / 3).then_some(best)
}

/// `f*f` for `ff`: the name as a product of other known names.
pub fn as_product(name: &str, vocabulary: &Vocabulary) -> Option<String> {
    let is_factor = |part: &str| {
        let is_constant = || {
            Builtin::named(part).is_some_and(|builtin| match builtin {
                Builtin::ImaginaryUnit => name.starts_with(part),
                other => other != Builtin::E && !other.is_of_complex_numbers(),
            })
        };
        part != name && (vocabulary.meaning(part).is_some() || is_constant())
    };
    let (mut factors, mut rest) = (Vec::new(), name);
    while !rest.is_empty() && name.len() <= LONGEST_NAME {
        let cut = (1..=rest.len()).rev().find(|&cut| rest.is_char_boundary(cut) && is_factor(&rest[..cut]))?;
        factors.push(&rest[..cut]);
        rest = &rest[cut..];
    }
    (factors.len() > 1).then(|| factors.join("*"))
}

/// Where an unknown name stands.
#[derive(Clone, Copy, PartialEq)]
pub enum Use {
    Value,
    /// Alone before a `=`.
    Defined,
    Call,
    Position,
}

/// Names from other languages, and what to write for each.
const FOREIGN: [(&str, &str); 27] = [
    ("arcsin", "asin"),
    ("arccos", "acos"),
    ("arctan", "atan"),
    ("arcsinh", "asinh"),
    ("arccosh", "acosh"),
    ("arctanh", "atanh"),
    ("arctan2", "atan2(y, x)"),
    ("cosec", "csc"),
    ("J0", "besselj(0, x)"),
    ("J1", "besselj(1, x)"),
    ("J_0", "besselj(0, x)"),
    ("J_1", "besselj(1, x)"),
    ("Y_0", "bessely(0, x)"),
    ("Y_1", "bessely(1, x)"),
    ("log2", "ln(u)/ln(2)"),
    ("lg", "log10"),
    ("pow", "u^n"),
    ("sgn", "sign"),
    ("real", "re(u)"),
    ("imag", "im(u)"),
    ("angle", "arg(u)"),
    ("int", "integral(u)"),
    ("infty", "inf"),
    ("oo", "inf"),
    ("and", ", "),
    ("x10", "1e-3"),
    ("_000", "1000"),
];

pub fn unknown_name(name: &str, span: Span, usage: Use, vocabulary: &Vocabulary) -> Diagnostic {
    let shown = clip(name);
    let mut fault = Diagnostic::at(span, format!("unknown name `{shown}`"));
    if let Some(help) = certain_fix(name, usage, vocabulary) {
        return fault.help(help);
    }
    let builtins = Builtin::all()
        .filter(|entry| usage == Use::Call || !entry.1.may_be_shadowed())
        .map(|entry| -> &str { entry.0 })
        .filter(|_| usage == Use::Call || name.len() > 3);
    if let Some(known) =
        as_product(name, vocabulary).as_deref().or_else(|| closest(name, vocabulary.names().chain(builtins)))
    {
        fault = fault.help(format!("did you mean `{known}`?"));
    }
    if let Some(stem) = ["_bar", "_star"].iter().find_map(|mark| name.strip_suffix(mark))
        && matches!(vocabulary.meaning(stem), Some(Meaning::Function(_)))
    {
        fault = fault.help(format!("for a complex conjugate, write `conj({})`", clip(stem)));
    }
    if ["I", "j", "J"].contains(&name)
        && usage != Use::Defined
        && !vocabulary.has_spare_equation
        && vocabulary.meaning("i").is_none()
    {
        fault = fault.help("the imaginary unit is `i`, as in `2 + 3i`");
    }
    if !matches!(usage, Use::Call | Use::Defined) && USUAL_VARIABLES.contains(&name) {
        fault = fault.help(format!(
            "the independent variable is `{}`; to change it, write `var {shown}`",
            clip(&vocabulary.variable)
        ));
    }
    if usage != Use::Position && vocabulary.has_spare_equation {
        fault =
            fault.help(format!("if it is a function that an algebraic equation fixes, declare it: `function {shown}`"));
    }
    fault.help(match usage {
        Use::Value | Use::Call if vocabulary.assigned.contains(name) => {
            format!("define what varies as `let {shown} = …`, or with its argument as `let {shown}(x) = …`")
        }
        Use::Value => format!("give it a value, as in `{shown} = 1`, or write `unknown {shown}` if it is to be found"),
        Use::Defined => format!("write `report {shown} = …` for a result, or `let {shown} = …` for what varies"),
        Use::Call => {
            "it is no built-in function, and an unknown function needs an equation with its derivative".to_owned()
        }
        Use::Position => format!("add `free {shown}` if this end is to be found, or `param {shown} = 1`"),
    })
}

fn certain_fix(name: &str, usage: Use, vocabulary: &Vocabulary) -> Option<String> {
    // Pairs of characters that look alike.
    let plain = |name: &str| -> String {
        const TWINS: [(char, char); 12] = [
            ('µ', 'μ'),
            ('ϵ', 'ε'),
            ('ϕ', 'φ'),
            ('ϑ', 'θ'),
            ('а', 'a'),
            ('с', 'c'),
            ('е', 'e'),
            ('о', 'o'),
            ('р', 'p'),
            ('х', 'x'),
            ('у', 'y'),
            ('Т', 'T'),
        ];
        name.chars().map(|c| TWINS.iter().find(|twin| twin.0 == c).map_or(c, |twin| twin.1)).collect()
    };
    let of_another = || {
        let mut readings = USUAL_VARIABLES.into_iter().filter_map(|variable| split_subscript(name, variable));
        readings.find(|&(_, order)| order > 1)
    };
    let subscript = split_subscript(name, &vocabulary.variable).or_else(of_another);
    let subscript = subscript.filter(|&(function, order)| !function.is_empty() && order < 5);
    if let Some(twin) =
        vocabulary.names().find(|known| known.len().max(name.len()) <= LONGEST_NAME && plain(known) == plain(name))
    {
        Some(format!("`{twin}` looks the same but is typed with another character; copy it from its declaration"))
    } else if name == "Re" && usage == Use::Call {
        Some("write `re(…)` for a real part, or give the Reynolds number its value, as in `Re = 100`".to_owned())
    } else if Keyword::ALL.iter().any(|keyword| keyword.1 == name) && !(name == "real" && usage == Use::Call) {
        Some("a keyword starts a statement; does the line before end in an operator?".to_owned())
    } else if let Some((function, order)) = subscript {
        let (function, primes, variable) = (clip(function), "'".repeat(order), clip(&vocabulary.variable));
        Some(format!(
            "for a derivative, write `{function}{primes}`; a subscript is one only if it repeats the one variable, \
             `{variable}`, and `{function}` has a condition"
        ))
    } else {
        FOREIGN
            .iter()
            .find(|entry| {
                entry.0.eq_ignore_ascii_case(name)
                    && (usage == Use::Call || !(entry.1.starts_with("bessel") || entry.0 == "angle"))
            })
            .map(|entry| format!("write it as in `{}`", entry.1))
    }
}

/// Names that are unknown even if every unreadable statement declared what it mentions.
pub fn unknown_names_beside_syntax_errors(source: ModelSource, faults: &[Diagnostic]) -> Vec<Diagnostic> {
    let line_of = |span: Span| {
        let start = source.text[..span.start].rfind('\n').map_or(0, |at| at + 1);
        source.text[start..].lines().next().unwrap_or_default()
    };
    let broken: Vec<_> = faults.iter().filter_map(|fault| fault.labels.first()).map(|label| line_of(label.0)).collect();
    let mentioned: rustc_hash::FxHashSet<_> =
        broken.iter().flat_map(|line| line.split(|c: char| !c.is_alphanumeric() && c != '_')).collect();
    let nodes = source.statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
    let unknown = nodes.filter_map(|node| Some((node.as_name()?, node.span))).filter(|(name, _)| {
        !source.vocabulary.is_known(name) && !mentioned.contains(name) && !source.vocabulary.functions.is_empty()
    });
    unknown.take(MAX_ERRORS).map(|(name, span)| unknown_name(name, span, Use::Value, source.vocabulary)).collect()
}

/// `ff''` makes `ff` a function without an equation; a product is the likelier reading.
pub fn glued_function(source: ModelSource) -> Option<Diagnostic> {
    let vocabulary = source.vocabulary;
    let mut products = vocabulary.functions.iter().filter_map(|name| Some((name, as_product(&name.text, vocabulary)?)));
    let ends_in_function = |product: &str| {
        matches!(product.rsplit('*').next().and_then(|last| vocabulary.meaning(last)), Some(Meaning::Function(_)))
    };
    let (name, product) = products.find(|(_, product)| ends_in_function(product))?;
    let mut nodes = source.statements.iter().flat_map(Statement::expressions).flat_map(Expression::nodes);
    let primes =
        nodes.find_map(|node| super::vocabulary::derivative_of_name(node).filter(|found| found.0 == name.text));
    let primes = "'".repeat(primes.map_or(0, |found| found.1.min(8)));
    let fault = Diagnostic::at(name.span, format!("`{}` is read as one function, which has no equation", name.text));
    Some(fault.help(format!("for a product, write `{product}{primes}`")))
}

/// The same fault where an objective stands for the report.
pub fn for_objective(fault: Diagnostic) -> Diagnostic {
    Diagnostic { message: fault.message.replace("a report", "an objective"), ..fault }
}
