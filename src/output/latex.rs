//! Names and labels for a LaTeX table, in what pdfLaTeX defines without a package.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

use crate::language::{Piece, pieces};

/// Each accent nests a group, and TeX has only 255.
const MOST_ACCENTS: usize = 3;

/// The stroke through ≠ and ∉.
const NEGATION: char = '\u{338}';

/// Other combining marks, with their commands in text and in mathematics.
const ACCENTS: [(char, Option<&str>, Option<&str>); 17] = [
    ('\u{300}', Some("`"), Some("grave")),
    ('\u{301}', Some("'"), Some("acute")),
    ('\u{302}', Some("^"), Some("hat")),
    ('\u{303}', Some("~"), Some("tilde")),
    ('\u{304}', Some("="), Some("bar")),
    ('\u{305}', None, Some("overline")),
    ('\u{306}', Some("u"), Some("breve")),
    ('\u{307}', Some("."), Some("dot")),
    ('\u{308}', Some("\""), Some("ddot")),
    ('\u{30a}', Some("r"), Some("mathring")),
    ('\u{30b}', Some("H"), None),
    ('\u{30c}', Some("v"), Some("check")),
    ('\u{323}', Some("d"), None),
    ('\u{326}', Some("textcommabelow"), None),
    ('\u{327}', Some("c"), None),
    ('\u{331}', Some("b"), Some("underline")),
    ('\u{20d7}', None, Some("vec")),
];

/// Each entry is a character and its spelling in text. Those of `language::pieces` are not repeated in these tables.
const TEXT: &str = r"ß\ss æ\ae Æ\AE œ\oe Œ\OE ø\o Ø\O ł\l Ł\L ı\i ȷ\j ¡!` ¿?` ‐- –-- —--- ‘` ’' “`` ”'' ‚, „,, ´' …\ldots
    ΑA ΒB ΕE ΖZ ΗH ΙI ΚK ΜM ΝN ΟO ΡP ΤT ΧX";

/// LaTeX defines these as they are.
const SYMBOLS: &str = "£€¥¢¤฿₡₤₦₩₫₱ƒ©®℗℞℧℮℃‰‱⁒¦‖ˇ※‽⁎␢◦◯♪〈〉";

/// The same in mathematics.
const MATH: &str = r"ϱ\varrho ς\varsigma ϖ\varpi οo ħ\hbar ℏ\hbar ℓ\ell ℘\wp ℜ\Re ℑ\Im ℵ\aleph ∂\partial ∇\nabla ∆\Delta
    ∞\infty −- ±\pm ∓\mp ×\times ÷\div ·\cdot ⋅\cdot ∙\cdot •\bullet ∗* ∕/ ⁄/ ∘\circ °{}^{\circ} √\surd ∑\sum ∏\prod ∫\int
    ≤\leq ⩽\leq ≥\geq ⩾\geq ≪\ll ≫\gg ≈\approx ≃\simeq ∼\sim ≡\equiv ∝\propto ∈\in ⊥\perp ∥\parallel ¬\neg ⟨\langle ⟩\rangle
    →\to ←\leftarrow ↔\leftrightarrow ⇒\Rightarrow ↑\uparrow ↓\downarrow †\dagger ‡\ddagger §\mathsection ¶\mathparagraph
    ′' ʹ' ʺ'' ʼ' << >> ||";

/// How a character is written.
enum Atom {
    /// It means the same in text and in mathematics.
    Either(String),
    Text(String),
    Math(String),
    /// Mathematics after `_` or `^`.
    Script(char, String),
    /// The character itself, for which pdfLaTeX has nothing.
    Undefined(String),
}

/// A label: every character prints as itself, in the default font encoding too.
pub fn text(label: &str) -> String {
    let atom = |(at, cluster): (usize, &str)| {
        let (before, after) = (&label[..at], &label[at + cluster.len()..]);
        match cluster {
            // A prime, as in `f''(0)`, and no apostrophe.
            "'" if before.ends_with('\'') || after.starts_with(['\'', '(']) => Atom::Math("'".to_owned()),
            "-" if after.starts_with('-') => Atom::Text("-{}".to_owned()),
            _ => Atom::of_cluster(cluster),
        }
    };
    String::from_iter(joined(clusters(label).map(atom)).iter().map(Atom::in_text))
}

/// A name: as text, unless it has a prime, a Greek letter or a sign, which only mathematics can show.
pub fn name(name: &str) -> String {
    let is_text =
        |piece: &Piece| matches!(piece, Piece::Word(_) | Piece::Other('0'..='9' | '_' | '(' | ')' | '.' | ' '));
    if pieces(name).iter().all(is_text) {
        return name.replace('_', "\\_");
    }
    format!("${}$", math(name))
}

/// The same as mathematics, without its dollar signs.
pub fn math(name: &str) -> String {
    let (mut atoms, mut start) = (Vec::new(), 0);
    for (at, cluster) in clusters(name).filter(|(_, cluster)| !cluster.is_ascii()) {
        atoms.extend(words(&name[start..at]).chain([Atom::of_cluster(cluster)]));
        start = at + cluster.len();
    }
    atoms.extend(words(&name[start..]));
    formula(&joined(atoms))
}

fn words(ascii: &str) -> impl Iterator<Item = Atom> {
    pieces(ascii).into_iter().map(|piece| match piece {
        Piece::Word("inf") => Atom::Math("\\infty".to_owned()),
        Piece::Word(word) if word.len() > 1 => Atom::Math(format!("\\mathrm{{{word}}}")),
        Piece::Word(word) => Atom::Math(word.to_owned()),
        Piece::Greek(name, _) => Atom::Math(format!("\\{name}")),
        Piece::Other(letter) => Atom::of_cluster(letter.encode_utf8(&mut [0; 4])),
    })
}

/// Each character with the combining marks that follow it, and where it starts.
fn clusters(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let starts = text.char_indices().filter(|&(at, letter)| at == 0 || !is_combining_mark(letter)).map(|(at, _)| at);
    let ends = starts.clone().skip(1).chain([text.len()]);
    starts.zip(ends).map(|(start, end)| (start, &text[start..end]))
}

/// `₁₂` is one subscript, and a word in another alphabet stays one word.
fn joined(atoms: impl IntoIterator<Item = Atom>) -> Vec<Atom> {
    let mut joined = Vec::new();
    for atom in atoms {
        match (joined.last_mut(), &atom) {
            (Some(Atom::Script(sign, code)), Atom::Script(next, more)) if sign == next => append(code, more),
            (Some(Atom::Undefined(word)), Atom::Undefined(more)) => word.push_str(more),
            _ => joined.push(atom),
        }
    }
    joined
}

fn formula(atoms: &[Atom]) -> String {
    let mut code = String::new();
    // TeX refuses a second subscript or superscript on one symbol, and primes are a superscript.
    let mut scripts = String::new();
    for more in atoms.iter().map(Atom::in_math).filter(|more| !more.trim().is_empty()) {
        match more.chars().next().map(|first| if first == '\'' { '^' } else { first }) {
            Some('^') if code.ends_with('\'') && more.starts_with('\'') => {}
            Some(sign @ ('^' | '_')) if scripts.contains(sign) => {
                code += "{}";
                scripts = sign.into();
            }
            Some(sign @ ('^' | '_')) => scripts.push(sign),
            _ => scripts = if more.contains(['^', '\'']) { "^" } else { "" }.to_owned(),
        }
        append(&mut code, &more);
    }
    code
}

/// A space keeps a letter out of the command before it.
fn append(code: &mut String, more: &str) {
    let is_letter = |letter: char| letter.is_ascii_alphabetic();
    if more.starts_with(is_letter) && code.trim_end_matches(is_letter).ends_with('\\') {
        code.push(' ');
    }
    code.push_str(more);
}

fn look_up(table: &'static str, letter: char) -> Option<&'static str> {
    table.split_ascii_whitespace().find_map(|entry| entry.strip_prefix(letter))
}

impl Atom {
    fn of_cluster(cluster: &str) -> Self {
        let mut parts = cluster.nfd();
        let base = parts.next().and_then(Self::of_letter);
        let accented = base.and_then(|base| parts.by_ref().take(MOST_ACCENTS).try_fold(base, Self::accented));
        accented.filter(|_| parts.next().is_none()).unwrap_or_else(|| Self::Undefined(cluster.to_owned()))
    }

    fn of_letter(letter: char) -> Option<Self> {
        Some(match letter {
            '_' | '&' | '%' | '$' | '#' | '{' | '}' => Self::Either(format!("\\{letter}")),
            '\\' => Self::Text("\\textbackslash{}".to_owned()),
            '^' => Self::Text("\\textasciicircum{}".to_owned()),
            '~' => Self::Text("\\textasciitilde{}".to_owned()),
            // A soft hyphen, a space of no width and a byte order mark.
            '\u{ad}' | '\u{200b}' | '\u{feff}' => Self::Either(String::new()),
            ' '..='~' if !"<>|".contains(letter) => Self::Either(letter.to_string()),
            _ if SYMBOLS.contains(letter) => Self::Text(letter.to_string()),
            _ if let Some(code) = look_up(MATH, letter) => Self::Math(code.to_owned()),
            _ if let Some(code) = look_up(TEXT, letter) => Self::Text(format!("{{{code}}}")),
            _ if let [Piece::Greek(name, _)] = pieces(&letter.to_string())[..] => Self::Math(format!("\\{name}")),
            _ => return Self::of_variant(letter),
        })
    }

    /// One that Unicode derives from others: a subscript, a superscript, a fraction, a ligature or a styled letter.
    fn of_variant(letter: char) -> Option<Self> {
        let plain = String::from_iter(letter.nfkd());
        let atoms =
            (!plain.contains(letter)).then(|| clusters(&plain).map(|(_, cluster)| Self::of_cluster(cluster)))?;
        let atoms = Vec::from_iter(atoms);
        Some(match letter {
            _ if atoms.iter().any(|atom| matches!(atom, Self::Undefined(_))) => return None,
            '₀'..='ₜ' | 'ᵢ'..='ᵪ' | 'ⱼ' => Self::Script('_', formula(&atoms)),
            '¹' | '²' | '³' | 'ª' | 'º' | '⁰'..='ⁿ' | 'ʰ'..='ˤ' | 'ᴬ'..='ᶿ' => {
                Self::Script('^', formula(&atoms))
            }
            _ if let Some((above, below)) = plain.split_once('⁄') => {
                Self::Math(format!("\\frac{{{above}}}{{{below}}}"))
            }
            _ if atoms.iter().all(|atom| matches!(atom, Self::Either(_))) => {
                Self::Either(atoms.iter().map(Self::in_text).collect())
            }
            _ => Self::Math(formula(&atoms)),
        })
    }

    fn accented(self, mark: char) -> Option<Self> {
        if mark == NEGATION {
            return Some(Self::Math(format!("\\not {}", self.in_math())));
        }
        let &(_, in_text, in_math) = ACCENTS.iter().find(|accent| accent.0 == mark)?;
        Some(match (&self, in_text) {
            (Self::Either(code) | Self::Text(code), Some(command)) => Self::Text(format!("\\{command}{{{code}}}")),
            _ => Self::Math(format!("\\{}{{{}}}", in_math?, self.in_math())),
        })
    }

    fn in_text(&self) -> String {
        match self {
            Self::Either(code) | Self::Text(code) => code.clone(),
            Self::Math(_) | Self::Script(..) => format!("${}$", self.in_math()),
            // XeLaTeX and LuaLaTeX define `\Umathchar`, and take any character.
            Self::Undefined(word) => {
                let codes = String::from_iter(word.chars().map(|letter| format!("[U+{:04X}]", u32::from(letter))));
                format!("\\ifdefined\\Umathchar {word}\\else{codes}\\fi{{}}")
            }
        }
    }

    fn in_math(&self) -> String {
        match self {
            Self::Either(code) | Self::Math(code) => code.clone(),
            Self::Script(sign, code) => format!("{sign}{{{code}}}"),
            Self::Text(_) | Self::Undefined(_) => format!("\\mbox{{{}}}", self.in_text()),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::{name, text};

    #[test]
    fn letters_beyond_ascii_become_commands() {
        for (typed, written) in [
            ("k₁₂'(0)", r"$k_{12}'(0)$"),
            ("ħω", r"$\hbar\omega$"),
            ("ℓx", r"$\ell x$"),
            ("ϱ_w", r"$\varrho\_w$"),
            ("θ\u{304}", r"$\bar{\theta}$"),
            ("u(2⁻¹)", r"$u(2^{-1})$"),
            ("u(½)", r"$u(\frac{1}{2})$"),
            ("xʲ'", r"$x^{j}{}'$"),
            ("𝑥″", r"$x''$"),
        ] {
            assert_eq!(name(typed), written);
        }
        assert_eq!(text("Zürich, 5 m² ≠ 20 ℃"), r#"Z\"{u}rich, 5 m$^{2}$ $\not =$ 20 ℃"#);
    }

    #[test]
    fn a_word_that_pdflatex_lacks_is_kept_beside_its_code_points() {
        assert_eq!(text("Да 1"), r"\ifdefined\Umathchar Да\else[U+0414][U+0430]\fi{} 1");
    }
}
