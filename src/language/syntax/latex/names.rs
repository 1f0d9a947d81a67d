//! The names of a file, as far as its transcription needs them.

use rustc_hash::FxHashSet;

use super::atom::{Break, Core, Gap, MathAtom, MathSymbol, WordPart, all_rows, span_of, spelling, words};
use super::detect::is_word_part;
use crate::language::syntax::functions::is_function_name;
use crate::language::syntax::subscripts::split_mixed_subscript;
use crate::language::syntax::token::prime_count;
use crate::language::syntax::{Keyword, RARE_VARIABLES, USUAL_VARIABLES, split_subscript};

#[derive(Default)]
pub struct Names {
    /// Those that a keyword declares, or that are set to something.
    declared: FxHashSet<String>,
    /// Those of them that a keyword other than `var` declares.
    constants: FxHashSet<String>,
    /// Those of them that `let` declares.
    lets: FxHashSet<String>,
    /// Those that carry a derivative.
    functions: FxHashSet<String>,
    /// Those of them that may be derivatives by their subscripts.
    subscripted: FxHashSet<String>,
    /// Those that `var` declares, or that a derivative is taken by.
    variables: FxHashSet<String>,
    /// Those that stand somewhere with no letter beside them.
    seen: FxHashSet<String>,
    pub has_var: bool,
    /// The file has several variables, or a function of several.
    pub is_partial: bool,
}

/// Words that only separate two statements.
pub const FILLERS: [&str; 12] =
    ["and", "where", "when", "with", "for", "on", "in", "subject", "to", "all", "while", "whereas"];

pub fn opens_clause(name: &str) -> bool {
    ["at", "as"].iter().any(|word| word.eq_ignore_ascii_case(name))
}

impl Names {
    pub fn declared_in(written: &str, atoms: &[MathAtom]) -> Self {
        let mut names = Self::default();
        let is_end = |atom: &MathAtom| match atom.core {
            Core::Break(kind) => kind > Break::Wrap,
            Core::Plain => true,
            _ => false,
        };
        atoms
            .iter()
            .filter(|atom| matches!(atom.core, Core::Plain))
            .for_each(|line| names.read_line(line.span.text(written)));
        for line in atoms.split(is_end) {
            let mut keyword = None;
            for statement in line.split(|atom| atom.symbol().is_some_and(MathSymbol::is_separator)) {
                let is_filler = |word: &&[MathAtom]| spelling(word).is_some_and(|text| FILLERS.contains(&&*text));
                let mut parts = words(statement).filter(|word| !word[0].is_break()).skip_while(is_filler).peekable();
                let mut first = parts.next();
                if let Some(found) = first.and_then(spelling).and_then(|word| Keyword::named(&word))
                    && parts.peek().is_some_and(|next| next[0].is_operand())
                {
                    (keyword, first) = (Some(found), parts.next());
                }
                let name = first.filter(|word| word.iter().all(MathAtom::is_bare)).and_then(spelling);
                names.declare(keyword, name, parts.next().map(|next| next[0].is(MathSymbol::Equals)));
            }
        }
        names
    }

    /// `is_set` is `None` if nothing follows the name.
    fn declare(&mut self, keyword: Option<Keyword>, name: Option<String>, is_set: Option<bool>) {
        let Some(name) = name.filter(|_| is_set.unwrap_or(keyword.is_some())) else { return };
        self.lets.extend((keyword == Some(Keyword::Let)).then(|| name.clone()));
        match keyword {
            Some(Keyword::Var) if is_set.is_none() => self.has_var |= self.variables.insert(name.clone()),
            Some(Keyword::Function) if is_set.is_none() => drop(self.functions.insert(name.clone())),
            Some(Keyword::Guess | Keyword::Domain | Keyword::Bounded | Keyword::Mode) => return,
            Some(Keyword::Similarity) => return self.seen.extend([name]),
            Some(_) => drop(self.constants.insert(name.clone())),
            None => {}
        }
        self.declared.insert(name);
    }

    fn read_line(&mut self, line: &str) {
        let mut keyword = None;
        for statement in line.split([',', ';']) {
            let (mut word, mut rest) = first_word(statement);
            if let Some(found) = Keyword::named(word).filter(|_| rest.starts_with(is_word_part)) {
                (keyword, (word, rest)) = (Some(found), first_word(rest));
            }
            let is_set = (!rest.is_empty()).then(|| rest.starts_with('=') || rest.starts_with(":="));
            self.declare(keyword, (!word.is_empty()).then(|| word.to_owned()), is_set);
        }
        for part in line.split_inclusive(|c| !is_word_part(c) || prime_count(c).is_some()) {
            let name = first_word(part).0.trim_start_matches(|c: char| c.is_ascii_digit());
            if !name.is_empty() && part.chars().next_back().and_then(prime_count).is_some() {
                self.functions.insert(name.to_owned());
            }
        }
    }

    /// Collects the functions and variables. The derivatives must have been recognised already.
    pub fn learn_roles(&mut self, atoms: &[MathAtom]) {
        for row in all_rows(atoms) {
            for word in words(row) {
                match (&word[0].core, word.len()) {
                    (Core::Name(name, _), 1) if name != "e" => {
                        self.seen.insert(name.clone());
                        self.functions.extend((word[0].primes > 0).then(|| name.clone()));
                    }
                    (Core::Derivative(of, _, variable), _) => {
                        self.variables.extend(spelling(variable));
                        let of = &of[..of.len()
                            - usize::from(
                                of.len() > 1 && of[of.len() - 1].bracketed().is_some_and(|inner| inner.len() == 1),
                            )];
                        let of = if spelling(of).is_some_and(|name| is_function_name(&name)) { &[] } else { of };
                        self.functions
                            .extend(words(of).next().filter(|word| word.len() == of.len()).and_then(spelling));
                    }
                    _ => {}
                }
            }
        }
        let takes_several = |[head, bracket]: &[MathAtom; 2]| {
            let has_comma =
                bracket.bracketed().is_some_and(|inner| inner.iter().any(|atom| atom.is(MathSymbol::Comma)));
            let is_function = |name: &str| {
                self.is_function(name)
                    || name.contains('_')
                    || self.seen.contains(name)
                        && !FILLERS.contains(&name)
                        && self.builtin(name).is_none()
                        && name != "diff"
            };
            let is_word = !matches!(head.core, Core::Name(_, WordPart::Further));
            is_word
                && has_comma
                && bracket.gap == Gap::None
                && head.name().is_some_and(|name| is_function(name) && !self.is_constant(name))
        };
        self.is_partial = self.variables.len() > 1
            || !self.has_var && all_rows(atoms).flat_map(<[MathAtom]>::array_windows).any(takes_several);
        // In `xy''` the prime is that of y, if y stands alone elsewhere.
        let primed = all_rows(atoms).flatten().filter(|atom| atom.primes > 0).filter_map(MathAtom::name);
        self.functions.extend(Vec::from_iter(primed.filter(|name| self.seen.contains(*name)).map(str::to_owned)));
    }

    /// Takes the f and the `f_{\eta}` of a file for functions. The plain language then decides what they mean, but
    /// `ff_{\eta}` must be cut in two before that.
    pub fn learn_subscripts(&mut self, written: &str, atoms: &[MathAtom]) {
        let (mut subscripted, mut present) = (Vec::new(), self.seen.clone());
        for line in atoms.iter().filter(|atom| matches!(atom.core, Core::Plain)) {
            present.extend(line.span.text(written).split(|c| !is_word_part(c)).map(str::to_owned));
        }
        subscripted.extend(present.iter().cloned());
        for word in all_rows(atoms).flat_map(words).filter(|word| word.len() > 1) {
            // In `u_{xx} = u_{x}x`, the product only spells the name that seems to be set.
            let is_cut = self.functions.is_empty() && word[0].head.text(written).ends_with('}');
            let Some(whole) = spelling(word).filter(|whole| is_cut || !self.is_user_name(whole)) else { continue };
            subscripted.extend(word.iter().filter_map(MathAtom::name).map(str::to_owned));
            // `u_xx` has lost its braces, but `u_{x}x` is a product, as is `c_xx` beside primes and a parameter `c_x`.
            let is_product = span_of(word).text(written).contains('{')
                || !self.functions.is_empty() && word[0].name().is_some_and(|name| self.is_declared(name));
            subscripted.extend((!is_product).then_some(whole));
        }
        subscripted.retain(|name| name.contains('_') && !self.is_constant(name));
        if self.is_partial {
            return self.learn_partial_derivatives(&subscripted, &present);
        }
        let stated = self.variable().map(str::to_owned);
        for variable in stated.as_deref().into_iter().chain(USUAL_VARIABLES) {
            self.learn_derivatives(variable, &subscripted, &present);
        }
        for variable in RARE_VARIABLES {
            if self.functions.is_empty() {
                self.learn_derivatives(variable, &subscripted, &present);
            }
        }
    }

    fn learn_partial_derivatives(&mut self, subscripted: &[String], present: &FxHashSet<String>) {
        let usual = USUAL_VARIABLES.into_iter().filter(|letter| self.may_be_variable(letter));
        let letters = Vec::from_iter(self.variables.iter().map(String::as_str).chain(usual));
        let split = subscripted.iter().filter_map(|name| Some((name, split_mixed_subscript(name, &letters)?.0)));
        let members = split
            .filter(|(_, function)| *function != "d" && (present.contains(*function) || self.is_user_name(function)));
        for (name, function) in Vec::from_iter(members) {
            self.functions
                .extend([name.clone()].into_iter().chain((!self.is_constant(function)).then(|| function.to_owned())));
            self.subscripted.insert(name.clone());
        }
    }

    /// A name that is set, as in `f_{\eta} = 1`, counts only if another one shows that f has such derivatives.
    fn learn_derivatives(&mut self, variable: &str, subscripted: &[String], present: &FxHashSet<String>) {
        let split = subscripted.iter().filter_map(|name| Some((name, split_subscript(name, variable)?)));
        let members = split.filter(|(_, (function, _))| {
            self.may_be_variable(variable) && (present.contains(*function) || self.is_user_name(function))
        });
        let members = Vec::from_iter(members);
        let sure = members
            .iter()
            .filter(|(name, (_, order))| !self.is_user_name(name) || *order > 1 && self.functions.is_empty());
        let functions = FxHashSet::from_iter(sure.map(|(_, (function, _))| *function));
        for (name, (function, _)) in members.into_iter().filter(|(_, (function, _))| functions.contains(function)) {
            self.functions.insert(name.clone());
            self.subscripted.insert(name.clone());
            self.functions.extend((!self.constants.contains(function)).then(|| function.to_owned()));
        }
    }

    pub fn may_be_derivative(&self, name: &str) -> bool {
        self.subscripted.contains(name)
    }

    pub fn is_declared(&self, name: &str) -> bool {
        self.declared.contains(name)
    }

    pub fn is_constant(&self, name: &str) -> bool {
        self.constants.contains(name)
    }

    /// Whether it could be the k of `\sin kx`.
    pub fn is_coefficient(&self, name: &str) -> bool {
        name == "pi"
            || self.is_declared(name) && !self.is_function(name) && !self.variables.contains(name) && name != "x"
    }

    /// Whether it stands for one number.
    pub fn is_number(&self, name: &str) -> bool {
        self.is_coefficient(name) && !self.lets.contains(name)
    }

    /// Whether a `=` after it gives a point, and no parameter's value.
    pub fn is_surely_variable(&self, name: &str) -> bool {
        self.variables.contains(name)
            || self.variables.is_empty() && ["x", "eta", "η"].contains(&name) && self.may_be_variable(name)
    }

    pub fn is_function(&self, name: &str) -> bool {
        self.functions.contains(name)
    }

    /// Whether the file declares it, differentiates it, or differentiates by it.
    pub fn is_user_name(&self, name: &str) -> bool {
        self.is_declared(name) || self.is_function(name) || self.variables.contains(name)
    }

    pub fn is_known(&self, name: &str) -> bool {
        self.is_user_name(name) || self.seen.contains(name) || name == "x"
    }

    /// The independent variable, if the file says which it is.
    pub fn variable(&self) -> Option<&str> {
        self.variables.iter().min().map(String::as_str)
    }

    /// Whether it is the independent variable, or nothing says that it is not.
    pub fn may_be_variable(&self, name: &str) -> bool {
        let is_open = self.variables.is_empty() && !self.is_partial
            || self.is_partial && !self.has_var && USUAL_VARIABLES.contains(&name);
        self.variables.contains(name) || is_open && !self.is_function(name) && !self.constants.contains(name)
    }

    /// The built-in function that a word stands for.
    pub fn builtin<'a>(&self, word: &'a str) -> Option<&'a str> {
        let name = match word {
            _ if self.is_user_name(word) => return None,
            // These may be products too.
            "Im" | "arg" if word.chars().all(|letter| self.is_user_name(&letter.to_string())) => return None,
            "Im" => return Some("im"),
            "arg" => return Some("arg"),
            "arcsin" => "asin",
            "arccos" => "acos",
            "arctan" => "atan",
            "arcsinh" | "arsinh" => "asinh",
            "arccosh" | "arcosh" => "acosh",
            "arctanh" | "artanh" => "atanh",
            "cosech" => "csch",
            "cosec" => "csc",
            "sgn" => "sign",
            "log_10" => "log10",
            "log_e" => "ln",
            _ => word,
        };
        is_function_name(name).then_some(name)
    }
}

fn first_word(text: &str) -> (&str, &str) {
    let text = text.trim_start();
    let (word, rest) = text.split_at(text.find(|c| !is_word_part(c) || prime_count(c).is_some()).unwrap_or(text.len()));
    (word, rest.trim())
}
