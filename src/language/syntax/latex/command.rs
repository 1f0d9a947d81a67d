//! What the commands and characters of LaTeX mean.

use super::atom::{Break, Delimiter, Gap, MathSymbol};
use super::detect::is_word_part;
use crate::language::syntax::clip;
use crate::language::syntax::token::prime_count;

/// What is left of a lexeme once the layout is gone.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Letter(char),
    Name(String),
    Number(String),
    Infinity,
    Symbol(MathSymbol),
    Break(Break),
    Plain,
    Open(Delimiter),
    Close(Delimiter),
    /// `|`, which may open, close or evaluate.
    Bar,
    Primes(usize),
    Superscript,
    Subscript,
    Fraction,
    /// `\over`, which stands between the two parts.
    InfixFraction,
    Root,
    Integral,
    Limit,
    /// Its argument is in whole words.
    Upright,
    /// With the ending that it gives a name.
    Accent(&'static str),
    /// Newton's dots.
    Dots(usize),
}

/// What a command does to the stream of items.
pub enum CommandEffect {
    Item(Item),
    Space(Gap),
    /// It takes so many arguments, and none is mathematics.
    Skipped(usize),
    /// A space whose length follows without braces.
    Glue(Gap),
    /// `\underset{x \to 0}{\lim}`
    Underset,
    Begin,
    End,
    NewRow,
    /// `\left` or `\right`.
    Sized(fn(Delimiter) -> Item),
}

/// The ending that `\mathbb` gives.
pub const BLACKBOARD: &str = "_bb";

const NAMES: &str = "alpha beta gamma delta epsilon varepsilon zeta eta theta vartheta iota kappa varkappa lambda mu nu xi \
    pi varpi rho varrho sigma varsigma tau upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon \
    Phi Psi Omega ell hbar Pr Re Im arg sin cos tan cot sec csc arcsin arccos arctan sinh cosh tanh coth sech csch exp ln log erf \
    erfc sgn min max";

fn is_name(name: &str) -> bool {
    NAMES.split_whitespace().any(|known| known == name)
}

pub fn command(name: &str) -> Option<CommandEffect> {
    Some(CommandEffect::Item(match name {
        "frac" | "dfrac" | "tfrac" | "cfrac" | "nicefrac" | "sfrac" => Item::Fraction,
        "over" => Item::InfixFraction,
        "sqrt" => Item::Root,
        "int" => Item::Integral,
        "lim" => Item::Limit,
        "infty" => Item::Infinity,
        "partial" => Item::Name("d".to_owned()),
        "imath" => Item::Name("i".to_owned()),
        "prime" => Item::Primes(1),
        "dprime" => Item::Primes(2),
        "trprime" => Item::Primes(3),
        "_" => Item::Subscript,
        "{" | "lbrace" => Item::Open(Delimiter::Curly),
        "}" | "rbrace" => Item::Close(Delimiter::Curly),
        "lbrack" => Item::Open(Delimiter::Square),
        "rbrack" => Item::Close(Delimiter::Square),
        "lvert" => Item::Open(Delimiter::Bar),
        "rvert" => Item::Close(Delimiter::Bar),
        "vert" | "mid" => Item::Bar,
        "quad" | "qquad" | "hfill" | "eqno" | "leqno" | "(" | ")" => Item::Break(Break::Quad),
        "[" | "]" | "cr" | "newline" | "par" => Item::Break(Break::Row),
        "mathrm" | "mathit" | "mathsf" | "operatorname" | "text" | "textrm" | "textit" | "textnormal" | "textup"
        | "textbf" | "mbox" | "hbox" => Item::Upright,
        "bar" | "overline" => Item::Accent("_bar"),
        "hat" | "widehat" => Item::Accent("_hat"),
        "tilde" | "widetilde" => Item::Accent("_tilde"),
        "mathcal" | "mathscr" => Item::Accent("_cal"),
        "mathbb" => Item::Accent(BLACKBOARD),
        "dot" => Item::Dots(1),
        "ddot" => Item::Dots(2),
        "dddot" => Item::Dots(3),
        "ddddot" => Item::Dots(4),
        _ if is_name(name) => Item::Name(name.to_owned()),
        _ if let Some(plain) = name.strip_prefix("up").filter(|rest| is_name(rest)) => Item::Name(plain.to_owned()),
        _ => return symbol(name).map(|symbol| CommandEffect::Item(Item::Symbol(symbol))).or_else(|| layout(name)),
    }))
}

fn symbol(name: &str) -> Option<MathSymbol> {
    Some(match name {
        "cdot" | "times" => MathSymbol::Times,
        "ast" | "star" => MathSymbol::Star,
        "div" | "slash" => MathSymbol::Over,
        "pm" => MathSymbol::PlusMinus,
        "mp" => MathSymbol::MinusPlus,
        "equiv" | "coloneqq" => MathSymbol::Equals,
        "to" | "rightarrow" | "longrightarrow" => MathSymbol::Arrow,
        "lt" => MathSymbol::Less,
        "le" | "leq" | "leqslant" | "leqq" => MathSymbol::AtMost,
        "gt" => MathSymbol::Greater,
        "ge" | "geq" | "geqslant" | "geqq" => MathSymbol::AtLeast,
        "in" => MathSymbol::In,
        "colon" => MathSymbol::Colon,
        "forall" => MathSymbol::Comma,
        _ => return None,
    })
}

fn layout(name: &str) -> Option<CommandEffect> {
    let size = name.strip_suffix(['l', 'r', 'm']).unwrap_or(name);
    Some(match name {
        "hskip" | "vskip" | "mskip" => CommandEffect::Glue(Gap::Wide),
        "kern" | "mkern" => CommandEffect::Glue(Gap::Space),
        "underset" => CommandEffect::Underset,
        "begin" => CommandEffect::Begin,
        "end" => CommandEffect::End,
        "\\" => CommandEffect::NewRow,
        "left" => CommandEffect::Sized(Item::Open),
        "right" => CommandEffect::Sized(Item::Close),
        "," | ";" | ":" | ">" | " " | "\t" | "thinspace" | "medspace" | "thickspace" | "enspace" | "enskip"
        | "space" => CommandEffect::Space(Gap::Wide),
        "label" | "tag" | "vspace" | "hspace" | "phantom" | "hphantom" | "vphantom" | "intertext" | "color"
        | "textcolor" | "noalign" => CommandEffect::Skipped(1),
        // The argument of a font or a box is a group like any other.
        "!" | "/" | "nonumber" | "notag" | "displaystyle" | "textstyle" | "scriptstyle" | "limits" | "nolimits"
        | "rm" | "it" | "bf" | "sf" | "mathbf" | "boldsymbol" | "bm" | "boxed" | "ensuremath" | "mathop"
        | "lefteqn" | "noindent" | "smallskip" | "medskip" | "bigskip" | "allowbreak" | "displaybreak" | "middle" => {
            CommandEffect::Space(Gap::None)
        }
        _ if ["big", "Big", "bigg", "Bigg"].contains(&size) => CommandEffect::Space(Gap::None),
        _ => return None,
    })
}

/// How many arguments an environment takes; `None` if it is unknown.
pub fn environment(name: &str) -> Option<usize> {
    match name.trim_end_matches('*') {
        "equation" | "align" | "aligned" | "eqnarray" | "gather" | "gathered" | "multline" | "multlined" | "split"
        | "flalign" | "displaymath" | "math" | "subequations" | "cases" | "dcases" | "rcases" | "matrix" | "dmath" => {
            Some(0)
        }
        "array" | "alignat" | "alignedat" | "numcases" | "subnumcases" | "empheq" | "IEEEeqnarray" => Some(1),
        _ => None,
    }
}

pub fn character(c: char) -> Item {
    Item::Symbol(match c {
        '(' => return Item::Open(Delimiter::Round),
        ')' => return Item::Close(Delimiter::Round),
        '[' => return Item::Open(Delimiter::Square),
        ']' => return Item::Close(Delimiter::Square),
        '{' => return Item::Open(Delimiter::Group),
        '}' => return Item::Close(Delimiter::Group),
        '|' => return Item::Bar,
        '^' => return Item::Superscript,
        '_' => return Item::Subscript,
        '&' => return Item::Break(Break::Wrap),
        '$' => return Item::Break(Break::Quad),
        '∞' => return Item::Infinity,
        'π' => return Item::Name("pi".to_owned()),
        '∂' => return Item::Name("d".to_owned()),
        _ if let Some(count) = prime_count(c) => return Item::Primes(count),
        _ if is_word_part(c) => return Item::Letter(c),
        '+' => MathSymbol::Plus,
        '-' | '−' | '–' => MathSymbol::Minus,
        '±' => MathSymbol::PlusMinus,
        '∓' => MathSymbol::MinusPlus,
        '*' | '∗' => MathSymbol::Star,
        '·' | '×' | '⋅' => MathSymbol::Times,
        '/' | '÷' => MathSymbol::Over,
        '=' => MathSymbol::Equals,
        '→' => MathSymbol::Arrow,
        '<' => MathSymbol::Less,
        '≤' => MathSymbol::AtMost,
        '>' => MathSymbol::Greater,
        '≥' => MathSymbol::AtLeast,
        '∈' => MathSymbol::In,
        ',' => MathSymbol::Comma,
        ';' => MathSymbol::Semicolon,
        ':' => MathSymbol::Colon,
        '.' => MathSymbol::Stop,
        _ => MathSymbol::Other(c),
    })
}

/// What two characters mean together.
pub fn digraph(first: char, second: char) -> Option<Item> {
    Some(match (first, second) {
        ('-', '>') => Item::Symbol(MathSymbol::Arrow),
        ('<', '=') => Item::Symbol(MathSymbol::AtMost),
        ('>', '=') => Item::Symbol(MathSymbol::AtLeast),
        ('=' | ':', '=') => Item::Symbol(MathSymbol::Equals),
        ('*', '*') => Item::Superscript,
        ('$', '$') => Item::Break(Break::Row),
        _ => return None,
    })
}

/// What to write in place of a command that is not read.
pub fn advice(name: &str) -> String {
    match name {
        "approx" | "simeq" | "sim" | "cong" | "propto" => {
            "write `=`, or a limit as in `u \\to 0 \\text{ as } x \\to \\infty`"
        }
        "ne" | "neq" | "ll" | "gg" => "remove the remark: only equations and conditions are read",
        "nabla" => "write the operator out in the one variable, as in `u'' + \\frac{2}{r} u'`",
        "sum" | "prod" | "cdots" | "ldots" | "dots" => "write the terms out",
        "|" | "Vert" | "lVert" | "rVert" => "write `|u|` for an absolute value, or a norm as an integral",
        "underbrace" | "overbrace" | "overset" | "stackrel" | "xrightarrow" | "mathord" => {
            "remove it, and keep the formula that it decorates"
        }
        "%" => "write the share as a number, as in `0.05`",
        "ref" | "eqref" | "cite" | "item" | "section" | "usepackage" | "documentclass" => {
            "keep the equations alone, or start this line with `%`"
        }
        _ => {
            let name = clip(name);
            return format!(
                "if it is a macro of yours, paste its definition above it, as in `\\def\\{name}{{…}}`; or write it out"
            );
        }
    }
    .to_owned()
}
