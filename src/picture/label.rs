//! From a name as it is typed to one as it is printed: `theta_w''(0)` becomes θ, a subscript, and ″(0).

const GREEK: [(&str, char); 40] = [
    ("alpha", 'α'),
    ("beta", 'β'),
    ("gamma", 'γ'),
    ("delta", 'δ'),
    ("epsilon", 'ε'),
    ("zeta", 'ζ'),
    ("eta", 'η'),
    ("theta", 'θ'),
    ("iota", 'ι'),
    ("kappa", 'κ'),
    ("lambda", 'λ'),
    ("mu", 'μ'),
    ("nu", 'ν'),
    ("xi", 'ξ'),
    ("pi", 'π'),
    ("rho", 'ρ'),
    ("sigma", 'σ'),
    ("tau", 'τ'),
    ("upsilon", 'υ'),
    ("phi", 'φ'),
    ("chi", 'χ'),
    ("psi", 'ψ'),
    ("omega", 'ω'),
    ("Gamma", 'Γ'),
    ("Delta", 'Δ'),
    ("Theta", 'Θ'),
    ("Lambda", 'Λ'),
    ("Xi", 'Ξ'),
    ("Pi", 'Π'),
    ("Sigma", 'Σ'),
    ("Upsilon", 'Υ'),
    ("Phi", 'Φ'),
    ("Psi", 'Ψ'),
    ("Omega", 'Ω'),
    ("varepsilon", 'ε'),
    ("vartheta", 'ϑ'),
    ("varphi", 'φ'),
    ("phi", 'ϕ'),
    ("epsilon", 'ϵ'),
    ("mu", 'µ'),
];
/// What follows `_` is lowered if it has no more letters than this. A longer one is a word of the name.
const SUBSCRIPT: usize = 3;

/// A part of a name.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Piece<'a> {
    Word(&'a str),
    /// With its name, which is also LaTeX's.
    Greek(&'static str, char),
    Other(char),
}

pub fn pieces(mut text: &str) -> Vec<Piece<'_>> {
    let mut pieces = Vec::new();
    while let Some(first) = text.chars().next() {
        let word = &text[..text.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(text.len())];
        pieces.push(match GREEK.iter().find(|own| own.0 == word || own.1 == first) {
            Some(&(name, letter)) => Piece::Greek(name, letter),
            None if word.is_empty() => Piece::Other(first),
            None => Piece::Word(word),
        });
        text = &text[word.len().max(first.len_utf8())..];
    }
    pieces
}

/// Text at one height.
#[derive(Clone, Debug, PartialEq)]
pub struct Run {
    pub text: String,
    pub is_lowered: bool,
}

fn spelled(text: &str) -> String {
    let text = String::from_iter(pieces(text).into_iter().map(|piece| match piece {
        Piece::Word("inf") => "∞".to_owned(),
        Piece::Word(word) => word.to_owned(),
        Piece::Greek(_, letter) => letter.to_string(),
        Piece::Other('-') => "−".to_owned(),
        Piece::Other(other) => if other.is_control() { ' ' } else { other }.to_string(),
    }));
    text.replace("'''", "‴").replace("''", "″").replace('\'', "′")
}

pub fn typeset(text: &str) -> Vec<Run> {
    let mut parts = text.split('_');
    let mut runs = vec![Run { text: spelled(parts.next().unwrap_or_default()), is_lowered: false }];
    for part in parts {
        let (index, rest) = part.split_at(part.find(|c: char| !c.is_alphanumeric()).unwrap_or(part.len()));
        let index = spelled(index);
        if (1..=SUBSCRIPT).contains(&index.chars().count()) {
            runs.extend([Run { text: index, is_lowered: true }, Run { text: spelled(rest), is_lowered: false }]);
        } else if let Some(last) = runs.last_mut() {
            last.text += &format!("_{}", spelled(part));
        }
    }
    runs.retain(|own| !own.text.is_empty());
    runs
}

#[cfg(test)]
mod tests {
    #[test]
    fn names_are_printed_as_in_a_paper() {
        let shown = |text| Vec::from_iter(super::typeset(text).into_iter().map(|own| own.text)).join("|");
        assert_eq!(shown("theta_w''(0)"), "θ|w|″(0)");
        assert_eq!(shown("beta = -0.1, Nu"), "β = −0.1, Nu");
        assert_eq!(shown("meta_shear"), "meta_shear");
    }
}
